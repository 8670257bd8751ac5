import type { Join, Searchable } from '../../query/searchable.js';
import type { JoinedPair } from '../../query/types.js';
import type { ShapesSource } from './at.js';

export function joinToShapes(
  _own: Searchable,
  _shapes: ShapesSource | undefined,
  _other: ShapesSource,
  _join: Join,
): Iterable<JoinedPair[]> | undefined {
  return undefined;
}
