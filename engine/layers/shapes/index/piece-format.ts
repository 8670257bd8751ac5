/**
 * The list of a Q0 entry in a shapes layer has a piece for each member that meets the cell. A member is one part of
 * one feature, and its piece names exactly those of its edges that meet the closed cell, uncut.
 *
 *   list     nothing; or pieces, then 00; or, if the pieces are in a pile (see piles.ts), 00 and their totals
 *   piece    size of the rest, u8 flags, frame, label, chains
 *   size     u8 from 1 to EF; or F0, u32
 *   flags    bit 0: the inside bit      bit 1: a polygon      bit 2: every chain is part of a closed ring
 *            bit 3: an odd number of chain ends lie east of the cell      bit 4: fine (see split-rule.ts)
 *            bits 5-7: the form. 0: no edges.  1 to 3: vertices of 2 to 4 bytes.  4: vertices of f64.  5: a circle.
 *   frame    in forms 1 to 3: u8 shift, u16 column, u16 row, and a vertex that has the greatest x and y. If bit 7 of
 *            the shift is set, the column and row are i32.
 *   label    id, place, varint part. For a circle, f64 x, y and radius follow in place of chains.
 *   chain    varint number of its first vertex in the feature's figure, u8 shape, then (edges + 1) vertices
 *   shape    bits 0-5: edges      bit 6: its first vertex is east of the cell      bit 7: its last one is
 *   vertex   x in the low half of its bits and y in the high half
 *
 * A polygon holds a point of the cell if its inside bit, plus the crossings of its chains by the ray going east from
 * the point, is odd. A chain that ends east of the cell counts as going on due south from there. That stands in for
 * the edges that are not in the list: whatever they add is then the same all over the cell, and is the inside bit.
 *
 * Vertices are rough. Each is the square of 2^shift grid steps that holds the true vertex, counted from the frame's
 * column and row. Only their low 16 bits are kept, unless the piece is a polygon that is tiny beside its cell. That
 * settles every point but those within a square or two of an edge, and for them the chain's numbers lead to the true
 * vertices in the feature table.
 */
export const LONG_SIZE = 0xf0;

export const INSIDE_BIT = 1;
export const IS_AREA = 2;
export const IS_CLOSED = 4;
export const ODD_EAST_ENDS_BIT = 3;
export const IS_FINE = 16;
export const FORM_SHIFT = 5;

export const NO_EDGES = 0;
/** Only lists of format 1 are read into this form. */
export const EXACT = 4;
export const CIRCLE = 5;
export const WHOLE_CORNER = 0x80;
/** Otherwise a piece and its cell each span at most 2^this squares, so 16 bits place any point of the cell in the frame. */
export const FRAME_BITS = 14;

export const MAX_CHAIN_EDGES = 0x3f;
export const STARTS_EAST_BIT = 6;
export const ENDS_EAST_BIT = 7;

/** The bytes of the shift, column and row of a frame that starts with this byte. */
export function cornerBytes(shift: number): number {
  return 5 + ((shift & WHOLE_CORNER) >> 5);
}

/** How many squares from the corner of the frame at `at` a column (axis 0) or row (axis 1) of the grid lies. */
export function squaresFromCorner(view: DataView, at: number, axis: number, steps: number): number {
  const shift = view.getUint8(at);
  if (shift & WHOLE_CORNER) return (steps >> shift) - view.getInt32(at + 1 + 4 * axis, true);
  return (((steps >> shift) - view.getUint16(at + 1 + 2 * axis, true)) << 16) >> 16;
}

/** The vertex of this many bytes that starts at `at`. It reads backwards from its end, so as to stay in the page. */
export function vertexAt(view: DataView, at: number, width: number): number {
  return view.getInt32(at + width - 4, true) >>> (32 - 8 * width);
}
