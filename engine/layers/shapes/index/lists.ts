import type { ByteReader } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import { type Cell, PLANE_CODE_BITS } from '../../../grid/plane-grid.js';
import type { Q0Path } from '../../../q0/path.js';
import { isPile, type Piles } from './piles.js';

/** How queries get from an entry's list to its pieces. */
export interface Lists {
  /** Whether the list is nothing but pieces, so that they can be read where it lies. */
  isPlain(list: ByteReader): boolean;
  /** Shows `visit` all the pieces, some at a time. This may request pages, and `visit` must not. */
  read(list: ByteReader, cell: Cell, visit: (pieces: ByteReader) => void): void;
}

export class PiledLists implements Lists {
  constructor(readonly piles: Piles) {}

  isPlain(list: ByteReader): boolean {
    return !isPile(list);
  }

  read(list: ByteReader, cell: Cell, visit: (pieces: ByteReader) => void): void {
    if (isPile(list)) this.piles.read(cell, visit);
    else visit(list);
  }
}

/** A walk that splits cells until it meets a leaf would never end at one that is finer than the grid. */
export function requireLeafLength(path: Q0Path): Q0Path {
  if (path.length > PLANE_CODE_BITS) throw corrupt(`a shapes layer has an entry of depth ${path.length}`);
  return path;
}
