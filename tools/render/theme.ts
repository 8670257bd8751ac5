import { crc32 } from 'node:zlib';
import type { Id } from '../../engine/index.js';
import { type Colour, parseColour } from '../colours.js';

/** Beyond the layer's space, and within it where there is nothing. */
export const MARGIN = parseColour('#e4e8ed');
export const PAPER = parseColour('#f7fafc');
export const BORDER = parseColour('#33414fc0');
export const LINE = parseColour('#1f5f99');
export const DOT = parseColour('#1769aa');
export const DOT_RIM = parseColour('#ffffffe0');
export const CHOSEN = parseColour('#e8590c');
export const CHOSEN_FILL = parseColour('#ffa94de0');
export const CELL_EDGE = parseColour('#5f3dc4');
export const BLOCK_EDGE = parseColour('#c2255c');
/** From one point in a pixel to the most. */
export const DENSITY = ['#5aa2d8', '#1c5ba6', '#5f2a91', '#d6336c', '#ffb020'].map(parseColour);
/** For a property's values: from low numbers to high ones, and for values that have no order. */
export const RAMP = ['#f2d55c', '#a8c957', '#4fb477', '#279a8f', '#2d759b', '#434c96', '#4a1d70'].map(parseColour);
export const CATEGORIES = [
  ...['#3b82c4', '#e0a030', '#4aa564', '#d1495b', '#8d68c0', '#35b5b0'],
  ...['#9c6644', '#e08cc0', '#a3b533', '#27477a', '#7d2447', '#1d6b4f'],
].map(parseColour);
export const OTHER_VALUE = parseColour('#8a949e');
export const NO_VALUE = parseColour('#d0d5db');

const FILLS = ['#a9d6b5', '#f3dc9b', '#f2b8a8', '#b3cdee', '#d3c0e8', '#cfe3a0', '#9fd8d6', '#f0c3d8', '#e3cdb0'].map(
  (colour) => parseColour(`${colour}dc`),
);
const GOLDEN_ANGLE = 137.508;

/** Slightly transparent, so that overlaps show. */
export function fillOf(id: Id): Colour {
  return FILLS[crc32(String(id)) % FILLS.length];
}

/** As CSS has it. */
export function cssOf(colour: Colour): string {
  return `#${Buffer.from(colour).toString('hex')}`;
}

/** Consecutive numbers get colours that are far apart. */
export function distinctColour(number: number, alpha = 255): Colour {
  const hue = ((number * GOLDEN_ANGLE + 150) % 360) / 30;
  const lightness = [0.62, 0.74, 0.52][number % 3];
  const part = (offset: number): number => {
    const sector = (offset + hue) % 12;
    const swing = Math.max(-1, Math.min(sector - 3, 9 - sector, 1));
    return Math.round(255 * (lightness - 0.55 * Math.min(lightness, 1 - lightness) * swing));
  };
  return [part(0), part(8), part(4), alpha];
}
