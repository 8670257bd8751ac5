/** Red, green, blue and alpha, from 0 to 255. */
export type Colour = readonly [number, number, number, number];

/** From '#rrggbb' or '#rrggbbaa'. */
export function parseColour(text: string): Colour {
  const [red, green, blue, alpha = 255] = Buffer.from(text.slice(1), 'hex');
  return [red, green, blue, alpha];
}
