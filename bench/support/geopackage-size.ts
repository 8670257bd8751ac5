import { spawnSync } from 'node:child_process';
import { closeSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { open } from '../../engine/index.js';
import { target } from './report.js';

/** Sets a store against ogr2ogr's GeoPackage of its layer 'zones', with the R*Tree that it has by default. */
export function compareSize(name: string, path: string, atMost: number): void {
  const [text, geopackage] = [`${path}.geojsonl`, `${path}.gpkg`];
  const store = open(path, { readOnly: true });
  const layer = store.shapes('zones');
  const file = openSync(text, 'w');
  for (const feature of layer.features()) writeSync(file, `${JSON.stringify(feature)}\n`);
  closeSync(file);
  const { status } = spawnSync('ogr2ogr', ['-f', 'GPKG', geopackage, text], { stdio: 'ignore' });
  const { size } = statSync(path);
  const shape = `${name}: ${(size / 1e6).toPrecision(3)} MB, leaves ${Math.round(100 * layer.info().fill)}% full`;
  if (status === 0) target(`${shape}, against a GeoPackage`, size / statSync(geopackage).size, { atMost });
  else console.log(`  ${shape}. Install GDAL's ogr2ogr to set that against a GeoPackage.`);
  store.close();
  for (const each of [text, geopackage]) rmSync(each, { force: true });
}
