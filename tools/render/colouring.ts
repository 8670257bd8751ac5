/** Colours by a property: numbers in classes of about equal size, and other values by which they are. */
import type { Properties } from '../../engine/index.js';
import type { Colour } from '../colours.js';
import { CATEGORIES, NO_VALUE, OTHER_VALUE, RAMP } from './theme.js';

/** The classes come from this many features, and not from those in view, so that colours hold still as a map moves. */
export const SAMPLE_SIZE = 100_000;

export interface ColourClass {
  label: string;
  colour: Colour;
}

export interface Colouring {
  classes: ColourClass[];
  /** Whether any feature of the sample has the property. */
  hasValues: boolean;
  colourOf(properties: Readonly<Properties>): Colour;
}

/** As in `where`, a name with a dot in it wins over the path. A missing value is null. */
function valueAt(properties: unknown, path: string): unknown {
  const member = (object: unknown, name: string): unknown =>
    typeof object === 'object' && object !== null && Object.hasOwn(object, name)
      ? Reflect.get(object, name)
      : undefined;
  const named = member(properties, path);
  return (named === undefined ? path.split('.').reduce(member, properties) : named) ?? null;
}

/** Where each class but the first starts, in the fewest digits that keep the classes apart. */
function breaksOf(sorted: Float64Array): number[] {
  const quantiles = RAMP.map((_, index) => sorted[Math.floor((index * sorted.length) / RAMP.length)]);
  const exact = [...new Set(quantiles)].slice(1);
  if (exact.length === 0) return [sorted.find((value) => value > sorted[0]) as number];
  const neighbours = [sorted[0], ...exact, sorted[sorted.length - 1]];
  return exact.map((value, index) => {
    const slack = Math.min(value - neighbours[index], neighbours[index + 2] - value) / 4;
    for (let digits = 2; digits < 17; digits++) {
      const rounded = Number(value.toPrecision(digits));
      if (Math.abs(rounded - value) <= slack) return rounded;
    }
    return value;
  });
}

/** The classes, and which of them a value is in. */
type Classes = [ColourClass[], (value: unknown) => number | undefined];

function ranges(numbers: number[]): Classes {
  const breaks = breaksOf(Float64Array.from(numbers).sort());
  const labels = breaks.map((from, index) =>
    index + 1 < breaks.length ? `${from} to ${breaks[index + 1]}` : `${from} or more`,
  );
  const classes = [`under ${breaks[0]}`, ...labels].map((label, index) => ({
    label,
    colour: RAMP[Math.round((index * (RAMP.length - 1)) / breaks.length)],
  }));
  return [classes, (value) => (typeof value === 'number' ? breaks.findLastIndex((at) => at <= value) + 1 : undefined)];
}

function categories(counts: Map<string, number>): Classes {
  const commonest = [...counts].sort(([, a], [, b]) => b - a).slice(0, CATEGORIES.length);
  const keys = commonest.map(([key]) => key).sort(new Intl.Collator('en', { numeric: true }).compare);
  const places = new Map(keys.map((key, index) => [key, index]));
  const classes = keys.map((key, index) => ({
    label: key.startsWith('"') ? JSON.parse(key) : key,
    colour: CATEGORIES[index],
  }));
  return [classes, (value) => places.get(JSON.stringify(value))];
}

export function colouringOf(sample: Iterable<Readonly<Properties>>, property: string): Colouring {
  const values = Array.from(sample, (properties) => valueAt(properties, property));
  const present = values.filter((value) => value !== null);
  const numbers = present.filter((value) => typeof value === 'number');
  const isQuantity = 2 * numbers.length > present.length && new Set(numbers).size > CATEGORIES.length;
  const counts = new Map<string, number>();
  for (const value of isQuantity ? [] : present) {
    const key = JSON.stringify(value);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const [classes, placeOf] = isQuantity ? ranges(numbers) : categories(counts);
  const isWhole = values.length < SAMPLE_SIZE;
  const hasOthers = !isWhole || present.some((value) => placeOf(value) === undefined);
  const hasMissing = !isWhole || present.length < values.length;
  return {
    classes: [
      ...classes,
      ...(hasOthers ? [{ label: 'other', colour: OTHER_VALUE }] : []),
      ...(hasMissing ? [{ label: 'no value', colour: NO_VALUE }] : []),
    ],
    hasValues: present.length > 0,
    colourOf(properties) {
      const value = valueAt(properties, property);
      if (value === null) return NO_VALUE;
      const place = placeOf(value);
      return place === undefined ? OTHER_VALUE : classes[place].colour;
    },
  };
}
