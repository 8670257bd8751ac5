/**
 * A place says roughly where a feature is, so that its record can lie with those of its neighbours. It is a square of
 * a grid of 2^20 by 2^20, as one number: its row times 2^20, plus its column. On the globe a square is 54 m high.
 */
import type { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { interleave } from '../grid/morton.js';

export const PLACE_AXIS_BITS = 20;
export const PLACE_BYTES = 5;
const SIDE = 2 ** PLACE_AXIS_BITS;
/** Stands for a place that is not known, or for that of a feature in a table that has no places. */
export const NO_PLACE = -1;

/** It stands for the last square too, whose number would be stored as that of `NO_PLACE` is. */
export const LAST_PLACE = SIDE * SIDE - 2;

export function placeAt(column: number, row: number): number {
  return Math.min(row * SIDE + column, LAST_PLACE);
}

export function columnOfPlace(place: number): number {
  return place & (SIDE - 1);
}

export function rowOfPlace(place: number): number {
  return (place / SIDE) | 0;
}

/** `NO_PLACE` has all its bits set. */
export function encodePlace(output: ByteWriter, place: number): void {
  output.u32(place >>> 0);
  output.u8(Math.floor(place / 2 ** 32));
}

export function decodePlace(input: ByteReader): number {
  const place = input.u32() + input.u8() * 2 ** 32;
  return place === SIDE * SIDE - 1 ? NO_PLACE : place;
}

/** Starts a key with the place's locational code. */
export function putPlaceCode(key: Uint8Array, place: number): void {
  const column = columnOfPlace(place);
  const row = rowOfPlace(place);
  const high = interleave(column >> 4, row >> 4);
  for (let at = 0; at < 4; at++) key[at] = high >>> (24 - 8 * at);
  key[4] = interleave(column & 15, row & 15);
}

export function placeOfCode(key: Uint8Array): number {
  let [column, row] = [0, 0];
  for (let bit = 0; bit < 2 * PLACE_AXIS_BITS; bit += 2) {
    const pair = key[bit >> 3] >> (6 - (bit & 7));
    row = 2 * row + ((pair >> 1) & 1);
    column = 2 * column + (pair & 1);
  }
  return placeAt(column, row);
}
