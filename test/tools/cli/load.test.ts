import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { q0, q0Json } from '../../support/command.js';
import { temporaryPath } from '../../support/fixture.js';
import { saved } from '../../support/importing.js';

test('several files go into a layer each, or into the one that is named', () => {
  const first = saved({ 'a.csv': '1.10,1,2', 'b.csv': '1.20,3,4' });
  const [path, files] = [temporaryPath(), [first, join(dirname(first), 'b.csv')]];
  const flags = ['--no-header', '--x', 2, '--y', 3, '--type', '1=text', '--fresh-ids'];
  expect(q0Json('load', path, ...files, ...flags).map(({ layer }) => layer)).toEqual(['a', 'b']);
  expect(q0Json('load', path, ...files, ...flags, '--layer', 'a')).toMatchObject({ loaded: 2, warnings: [] });
  expect(q0Json('window', path, 2, 3, 5, 5, '--layer', 'a')).toEqual([{ id: 3, properties: { column_1: '1.20' } }]);
});

test('a part named like the layer, with a few ids missing or repeated, takes one note and no warning', () => {
  const geometries = [1, undefined, 1].map((id) => ({ type: 'Point', id, coordinates: [0, 0] }));
  const objects = { land: geometries[0], countries: { type: 'GeometryCollection', geometries } };
  const file = saved({ 'a.json': JSON.stringify({ type: 'Topology', objects }) });
  expect(q0(['load', temporaryPath(), file, '--layer', 'countries']).stderr).toBe(
    'note: Gave fresh ids to 1 record with a missing id (feature 2) and 1 record with a repeated id (feature 3 (id 1)).\n',
  );
});
