import type { Id } from '../types.js';

/** A feature that an index has found. Its place, if that is known, spares the table a search. */
export interface Hit {
  id: Id;
  place: number;
}
