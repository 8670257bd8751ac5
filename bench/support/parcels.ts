import { closeSync, openSync, writeSync } from 'node:fs';
import { seeded } from './data.js';

/** Parcels in random order, which is the hard case for a loader. They shrink as they multiply, so density is fixed. */
export function writeParcels(path: string, bytes: number, vertices: number): void {
  const random = seeded(8);
  const radius = 30 / Math.sqrt(bytes / (24 * vertices + 150));
  const descriptor = openSync(path, 'w');
  let written = writeSync(descriptor, '{"type":"FeatureCollection","features":[\n');
  for (let id = 0; written < bytes; ) {
    const lines = Array.from({ length: 256 }, () => {
      const [x, y] = [200 * random() - 100, 100 * random() - 50];
      const ring = Array.from({ length: vertices }, (_, index) => {
        const [angle, reach] = [(2 * Math.PI * index) / vertices, radius * (0.7 + 0.3 * random())];
        return `[${(x + reach * Math.cos(angle)).toFixed(6)},${(y + reach * Math.sin(angle)).toFixed(6)}]`;
      });
      const geometry =
        vertices === 1 ? `"Point","coordinates":${ring[0]}` : `"Polygon","coordinates":[[${ring},${ring[0]}]]`;
      const properties = `{"owner":"Owner ${id}","value":${Math.floor(1e6 * random())}}`;
      return `${id > 0 ? ',' : ''}{"type":"Feature","id":"parcel-${id++}","properties":${properties},"geometry":{"type":${geometry}}}\n`;
    });
    written += writeSync(descriptor, lines.join(''));
  }
  writeSync(descriptor, ']}\n');
  closeSync(descriptor);
}
