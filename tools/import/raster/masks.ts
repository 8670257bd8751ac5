/** Masks hide cells: an alpha band, a further image of a TIFF, or a .msk file, which is a TIFF of its own. */
import type { GeoTIFFImage } from 'geotiff';
import { decoding, type Piece, type RasterSource, unusable } from './source.js';
import { TiffBand } from './tiff-band.js';
import { TiffFile } from './tiff-file.js';

export function requireMaskSize(name: string, mask: GeoTIFFImage, width: number, height: number): void {
  if (mask.getWidth() === width && mask.getHeight() === height) return;
  throw unusable(name, `it has ${width} × ${height} cells, and its mask ${mask.getWidth()} × ${mask.getHeight()}.`);
}

/** The two may be cut into blocks differently, so the mask is read ahead, and held as a bit for each hidden cell. */
export async function* masked(
  pieces: AsyncIterable<Piece>,
  mask: TiffBand,
  width: number,
): AsyncGenerator<Piece, void> {
  const maskPieces = mask.pieces();
  const hidden = new Map<number, Uint8Array>();
  let rowsRead = 0;
  const take = (piece: Piece): void => {
    for (let row = 0; row < piece.height; row++) {
      const bits = hidden.get(piece.row + row) ?? new Uint8Array(Math.ceil(width / 8));
      hidden.set(piece.row + row, bits);
      const opacity = piece.rowAt(row);
      for (let at = 0, column = piece.column; at < piece.width; at++, column++) {
        if (!(opacity[at] > 0)) bits[column >> 3] |= 1 << (column & 7);
      }
    }
    if (piece.column + piece.width === width) rowsRead = piece.row + piece.height;
  };
  try {
    for await (const piece of pieces) {
      while (rowsRead < piece.row + piece.height) take((await maskPieces.next()).value as Piece);
      const rowAt = (row: number): Float64Array => {
        const cells = piece.rowAt(row);
        const bits = hidden.get(piece.row + row) as Uint8Array;
        for (let at = 0, column = piece.column; at < piece.width; at++, column++) {
          if (bits[column >> 3] & (1 << (column & 7))) cells[at] = Number.NaN;
        }
        return cells;
      };
      yield { ...piece, rowAt };
      if (piece.column + piece.width < width) continue;
      for (let row = 0; row < piece.height; row++) hidden.delete(piece.row + row);
    }
  } finally {
    await maskPieces.return();
  }
}

/** A .msk file has one band for the whole image, or one for each of the image's. */
export async function* maskedByFile(source: RasterSource, name: string, path: string, band: number) {
  const file = new TiffFile(path, `The .msk of ${name}`);
  try {
    const image = await decoding(file.name, async () => (await file.parse()).getImage());
    requireMaskSize(name, image, source.width, source.height);
    const mask = new TiffBand(file, image, Math.min(band, image.getSamplesPerPixel()) - 1);
    yield* masked(source.pieces(), mask, source.width);
  } finally {
    file.close();
  }
}
