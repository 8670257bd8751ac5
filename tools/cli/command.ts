/** What every command shares: its help, its common options, and how it reads numbers. */
import { Command, InvalidArgumentError, Option } from 'commander';
import { type LayerInfo, Q0Error } from '../../engine/index.js';
import { quoted } from '../words.js';

export interface CommonOptions {
  json?: boolean;
  layer?: string;
}

/** A command with `--json`, and with examples at the end of its help. Each example is what follows `q0 NAME`. */
export function command(name: string, description: string, ...examples: [string, ...string[]]): Command {
  const lines = examples.map((example) => `  q0 ${name} ${example}`);
  return new Command(name)
    .description(description)
    .option('--json', 'print the result as JSON')
    .addHelpText('after', `\n${lines.length > 1 ? 'Examples' : 'Example'}:\n${lines.join('\n')}`);
}

export function layerOption(description = 'the layer to use, if the store has more than one'): Option {
  return new Option('-l, --layer <name>', description);
}

/** An option's help says this if its parser gathers values. Any other takes one: see `refuseRepeats`. */
export const REPEATABLE = '(may be repeated)';

export function layersOption(description: string): Option {
  const gather = (name: string, before: string[] = []) => [...before, name];
  return layerOption(`${description} ${REPEATABLE}`).argParser(gather);
}

export function fieldsOption(description: string): Option {
  const gather = (text: string, before: string[] = []) => [...before, ...text.split(',')];
  return new Option('--fields <names>', `${description}, with commas between ${REPEATABLE}`).argParser(gather);
}

/** Commander would keep the last value of a flag, and drop the others in silence. */
export function refuseRepeats(command: Command): Command {
  for (const option of command.options) {
    if (!(option.required || option.optional) || option.variadic || option.description.includes(REPEATABLE)) continue;
    let first: string | undefined;
    command.on(`option:${option.name()}`, (value: string) => {
      first ??= value;
      if (value === first) return;
      command.error(
        `error: ${option.long ?? option.short} takes one value, not ${quoted(first)} and ${quoted(value)}.`,
      );
    });
  }
  return command;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Also takes what is pasted from a map: a typographic minus, or the comma after the first of a pair. */
export function parseNumber(text: string): number {
  const plain = text.trim().replace('−', '-').replace(/,$/, '');
  if (DECIMAL.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  throw new InvalidArgumentError('It must be a number, with a point for decimals.');
}

export function parseWholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

/** Numbers with commas between them. */
export function parseNumbers(text: string): number[] {
  return text.split(',').map(parseNumber);
}

/** Commander takes only some spellings of a negative number for a value rather than an option. */
export function respellNegativeNumber(argument: string): string {
  const plain = argument.replace(/,$/, '');
  return plain.startsWith('-') && DECIMAL.test(plain) ? plain.toLowerCase().replace(/\.(?=e|$)/, '') : argument;
}

/** For an argument that takes all the words that are left. */
export function parseMoreNumbers(text: string, before: number[] = []): number[] {
  return [...before, parseNumber(text)];
}

/** A layer ignores a third coordinate as a height, but on a command line one too many is a slip. */
export function positionIn(
  { name, dimensions = 2 }: LayerInfo & { dimensions?: number },
  position: number[],
): number[] {
  if (position.length === dimensions) return position;
  throw new Q0Error(
    'INVALID_ARGUMENT',
    `Layer ${quoted(name)} takes ${dimensions} coordinates, not ${position.length}.`,
  );
}
