/**
 * Decoders that stop at a block's size, or at the first fault, and then return too few bytes. Those of geotiff.js have
 * no bound, and one damaged byte of LZW or Zstandard can keep them going until the process aborts.
 */
import type { ZSTDDecoder } from 'zstddec';

const CLEAR = 256;
const END = 257;
const FIRST_STRING = 258;
const MIN_WIDTH = 9;
const MAX_WIDTH = 12;

export function decodeLzw(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  // The string of code c is what was written for one code, from starts[c], and the first byte of the next.
  const starts = new Uint32Array(2 ** MAX_WIDTH + 1);
  let next = FIRST_STRING;
  let width = MIN_WIDTH;
  let length = 0;
  for (let bit = 0; bit + width <= 8 * input.length && length < size; ) {
    const at = Math.floor(bit / 8);
    const window = (input[at] << 16) | ((input[at + 1] ?? 0) << 8) | (input[at + 2] ?? 0);
    const code = (window >>> (24 - (bit % 8) - width)) & ((1 << width) - 1);
    bit += width;
    if (code === CLEAR) {
      next = FIRST_STRING;
      width = MIN_WIDTH;
      continue;
    }
    if (code === END || code >= next) break;
    if (next < starts.length) starts[next++] = length;
    if (code < CLEAR) output[length++] = code;
    else for (let from = starts[code]; from <= starts[code + 1] && length < size; ) output[length++] = output[from++];
    if (next === 1 << width && width < MAX_WIDTH) width++;
  }
  return output.subarray(0, length);
}

export function decodePackBits(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let length = 0;
  for (let at = 0; at + 1 < input.length && length < size; ) {
    const header = input[at++];
    if (header < 128) {
      const literal = input.subarray(at, at + Math.min(header + 1, size - length));
      output.set(literal, length);
      length += literal.length;
      at += literal.length;
    } else if (header > 128) {
      output.fill(input[at++], length, length + 257 - header);
      length += 257 - header;
    }
  }
  return output.subarray(0, length);
}

let zstandard: Promise<ZSTDDecoder> | undefined;

export async function decodeZstandard(input: Uint8Array, size: number): Promise<Uint8Array> {
  zstandard ??= import('zstddec').then(async ({ ZSTDDecoder }) => {
    const decoder = new ZSTDDecoder();
    await decoder.init();
    return decoder;
  });
  return (await zstandard).decode(input, size);
}
