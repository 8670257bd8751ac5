import { expect } from 'vitest';
import { sharedPath, sharedTest } from '../../support/fixture.js';
import { imported } from '../../support/importing.js';

// biome-ignore format: a table of the file, its features, and a property of the feature nearest to a known place
const FILES = [
  ['vectors/us_counties.json', 3221, [-122.44, 37.76], 'NAME', 'San Francisco'],
  ['vectors/nyc_boroughs.geojson', 5, [-73.95, 40.65], 'name', 'Brooklyn'],
  ['vectors/manhattan_tiger_roads.geojson', 8333, [-73.9897, 40.7411], 'CFCC', expect.stringMatching(/^A/)],
  ['vectors/taxi_zones/taxi_zones.shp', 263, [-73.78, 40.645], 'zone', 'JFK Airport'],
  ['vectors/ne_110m_admin_0_countries.zip', 177, [-5.3, 6.8], 'name', "Côte d'Ivoire"],
  ['vectors/ne_50m_rivers_lake_centerlines.zip', 461, [32.64, 25.7], 'name', 'Nile'],
  ['vectors/world.gpkg', 177, [28.2, -29.6], 'name_long', 'Lesotho'],
  ['vectors/zion.gpkg', 1, [-113, 37.3], 'UNIT_CODE', 'ZION'],
  ['vectors/saomiguel_concelhos.gpkg', 6, [-25.25, 37.76], 'name', 'Povoação'],
  ['vectors/countries.fgb', 179, [-19, 65], 'name', 'Iceland'],
  ['points/us_airports.csv', 3376, [-73.78, 40.64], 'iata', 'JFK'],
  ['points/earthquakes_23k.csv', 23412, [142.373, 38.297], 'Magnitude', 9.1],
];

for (const [file, count, position, property, value] of FILES) {
  sharedTest(`${file} loads whole, and in the right place`, async () => {
    const { loaded, layer } = await imported(sharedPath(file));
    const [{ id }] = layer.nearest(position, { maxDistance: 10_000 });
    expect([loaded, layer.properties(id)[property]]).toEqual([count, value]);
  });
}

sharedTest('a Latin-1 table with no .cpg is read as such, with a warning', async () => {
  const { features, said } = await imported(sharedPath('vectors/olinda1'));
  expect(features).toHaveLength(470);
  expect(features.map(({ properties }) => properties.NM_BAIR)).toContain('Alto da Nação');
  expect(said).toMatch(/windows-1252.*--encoding/);
});
