import { deflateSync } from 'node:zlib';

const TILE = 256;
const SHORT = 3;
const LONG = 4;
const HEADER_BYTES = 8;

/**
 * One band of bytes as a TIFF in 256 × 256 Deflate tiles, which is what `gdal_translate -co TILED=YES -co
 * COMPRESS=DEFLATE` writes. It has no palette or georeferencing, which favours it in size. It needs two tiles or more.
 */
export function encodeTiledTiff(cells: Uint8Array, width: number, height: number): Buffer {
  const tiles: Buffer[] = [];
  for (let top = 0; top < height; top += TILE) {
    for (let left = 0; left < width; left += TILE) {
      const tile = new Uint8Array(TILE * TILE);
      for (let row = top; row < Math.min(top + TILE, height); row++) {
        tile.set(cells.subarray(row * width + left, row * width + Math.min(left + TILE, width)), (row - top) * TILE);
      }
      tiles.push(deflateSync(tile));
    }
  }
  const tables = Buffer.alloc(8 * tiles.length);
  let end = HEADER_BYTES + tables.length;
  for (const [index, tile] of tiles.entries()) {
    tables.writeUInt32LE(end, 4 * index);
    tables.writeUInt32LE(tile.length, 4 * (tiles.length + index));
    end += tile.length;
  }
  const fields: Record<string, [tag: number, type: number, count: number, value: number]> = {
    width: [256, LONG, 1, width],
    height: [257, LONG, 1, height],
    bitsPerSample: [258, SHORT, 1, 8],
    compression: [259, SHORT, 1, 8],
    photometric: [262, SHORT, 1, 1],
    planarConfiguration: [284, SHORT, 1, 1],
    tileWidth: [322, SHORT, 1, TILE],
    tileHeight: [323, SHORT, 1, TILE],
    tileOffsets: [324, LONG, tiles.length, HEADER_BYTES],
    tileByteCounts: [325, LONG, tiles.length, HEADER_BYTES + 4 * tiles.length],
  };
  const directory = Buffer.alloc(6 + 12 * Object.keys(fields).length);
  let at = directory.writeUInt16LE(Object.keys(fields).length);
  for (const [tag, type, count, value] of Object.values(fields)) {
    at = directory.writeUInt16LE(type, directory.writeUInt16LE(tag, at));
    at = directory.writeUInt32LE(value, directory.writeUInt32LE(count, at));
  }
  const header = Buffer.from('49492a0000000000', 'hex');
  header.writeUInt32LE(end, 4);
  return Buffer.concat([header, tables, ...tiles, directory]);
}
