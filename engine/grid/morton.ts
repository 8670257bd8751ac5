/** Spreads the low 16 bits over the even positions. */
function spread(bits: number): number {
  let spaced = (bits | (bits << 8)) & 0x00ff00ff;
  spaced = (spaced | (spaced << 4)) & 0x0f0f0f0f;
  spaced = (spaced | (spaced << 2)) & 0x33333333;
  return (spaced | (spaced << 1)) & 0x55555555;
}

/** The place in Morton order of a column and a row of 16 bits each, as a word. The row's bit comes first. */
export function interleave(column: number, row: number): number {
  return spread(column) | (spread(row) << 1);
}
