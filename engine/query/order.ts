/** The order of an answer: by properties, then by distance, then by id. */
import type { Properties } from '../features/feature.js';
import type { Hit } from '../features/hit.js';
import { compareValues, valuesAt } from '../features/values.js';
import { compareIds } from '../id.js';
import type { Request } from './request.js';

/** A feature on its way through a query. */
export interface Row extends Hit {
  distance?: number;
  /** Once they have been read. */
  properties?: Properties;
  /** What `orderBy` compares. */
  keys?: unknown[];
}

/** An array sorts by its least item, or by its greatest if the order descends. */
export function sortKeysOf(properties: Properties, orderBy: NonNullable<Request['orderBy']>): unknown[] {
  return orderBy.map(({ path, sign }) => {
    const [first, ...others] = valuesAt(properties, path).flat();
    return others.reduce((best, value) => (sign * compareValues(value, best) < 0 ? value : best), first);
  });
}

export function byDistanceThenId(a: Row, b: Row): number {
  return (a.distance ?? 0) - (b.distance ?? 0) || compareIds(a.id, b.id);
}

export function orderOf({ orderBy }: Request): (a: Row, b: Row) => number {
  if (!orderBy) return byDistanceThenId;
  return (a, b) => {
    for (let index = 0; index < orderBy.length; index++) {
      const order = compareValues(a.keys?.[index], b.keys?.[index]);
      if (order !== 0) return order * orderBy[index].sign;
    }
    return byDistanceThenId(a, b);
  };
}

/** Keeps the first `limit` of the rows that it is given, in memory for twice as many. */
export class FirstRows {
  private readonly rows: Row[] = [];
  private last: Row | undefined;

  constructor(
    private readonly limit: number,
    private readonly compare: (a: Row, b: Row) => number,
  ) {}

  /** Whether a row could still be among them. */
  hasRoomFor(row: Row): boolean {
    return this.last === undefined || this.compare(row, this.last) < 0;
  }

  add(row: Row): void {
    const { rows, limit } = this;
    if (rows.push(row) === (this.last ? 2 * limit : limit)) this.last = this.sorted()[limit - 1];
  }

  sorted(): Row[] {
    const { rows, limit } = this;
    rows.sort(this.compare).length = Math.min(rows.length, limit);
    return rows;
  }
}
