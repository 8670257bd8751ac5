/**
 * The list of a Q0 entry in a shapes layer: the members that meet the cell, and their original edges that do.
 * A member is one part of one feature. An empty cell has an empty list. Any other list is one or more groups:
 *
 *   group   u8 head, u8 inside bits, u8 area bits, chains, 00, a label for each member
 *   head    bits 0-2: members - 1     bit 3: coordinates are scaled     bit 4: another group follows
 *   chain   u8 member bits, u8 shape, then (edges + 1) vertices
 *   shape   bits 0-5: edges           bit 6: its first vertex is east of the cell     bit 7: its last one is
 *   vertex  f64 x, y; or, if scaled, i32 x, y, to be divided by the layer's decimal scale
 *   label   id, varint part
 *
 * Bit i of a mask stands for member i of the group, so a border that members share is stored once.
 *
 * A polygon holds a point of the cell if its inside bit, plus the crossings of its chains by the ray going east from
 * the point, is odd. A chain that ends east of the cell counts as going on due south from there. That stands in for
 * the edges that are not in the list: whatever they add is then the same all over the cell, and is the inside bit.
 */
export const GROUP_MEMBERS = 8;
export const MEMBERS_MASK = 0x07;
export const SCALED = 0x08;
export const MORE_GROUPS = 0x10;

export const MAX_CHAIN_EDGES = 0x3f;
export const STARTS_EAST_BIT = 6;
export const ENDS_EAST_BIT = 7;

/** The bytes of a chain's vertices. */
export function vertexBytes(head: number, shape: number): number {
  return ((shape & MAX_CHAIN_EDGES) + 1) << (head & SCALED ? 3 : 4);
}
