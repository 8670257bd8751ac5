import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { openStore, sharedPath, sharedTest } from '../../support/fixture.js';
import { relate } from '../../support/relate-model.js';
import { feature } from '../../support/shapes.js';

const TYPES = ['MultiPoint', 'MultiLineString', 'MultiPolygon', 'Point', 'LineString', 'Polygon'];

function parseWkt(text) {
  const [, word, body] = /^\s*([A-Z]+)\s*(.*?)\s*$/s.exec(text.replace('LINEARRING', 'LINESTRING'));
  if (word === 'GEOMETRYCOLLECTION') {
    return {
      type: 'GeometryCollection',
      geometries: body
        .slice(1, -1)
        .split(/,\s*(?=[A-Z])/)
        .map(parseWkt),
    };
  }
  const type = TYPES.find((name) => name.toUpperCase() === word);
  const json = body.replace(/(-?[\d.]+)\s+(-?[\d.]+)/g, (_, x, y) => `[${+x},${+y}]`).replace(/EMPTY/g, '[]');
  const nested = JSON.parse(json.replaceAll('(', '[').replaceAll(')', ']'));
  if (type === 'MultiPoint') return { type, coordinates: nested.map((point) => point.flat()) };
  return { type, coordinates: type === 'Point' ? nested.flat() : nested };
}

/** What a case states, directly or through its DE-9IM matrix, about A to B. */
function statedIn(text) {
  const stated = {};
  for (const [, attributes, value] of text.matchAll(/<op([^>]*)>\s*(true|false)/g)) {
    const attribute = (name) => new RegExp(`${name}="(\\w+)"`).exec(attributes)?.[1];
    const [name, holds, isReversed] = [attribute('name'), value === 'true', attribute('arg1').toUpperCase() === 'B'];
    const [covers, coveredBy] = isReversed ? ['coveredBy', 'covers'] : ['covers', 'coveredBy'];
    if (name === 'relate' && holds) {
      const matrix = attribute('arg3');
      stated.intersects = !/^FF.FF/.test(matrix);
      stated.overlaps = matrix[0] !== 'F';
      stated[covers] = stated.intersects && /FF.$/.test(matrix);
      stated[coveredBy] = stated.intersects && /^..F..F/.test(matrix);
    }
    if (name === 'intersects') stated.intersects = holds;
    if (name === 'touches' && stated.intersects !== undefined) stated.overlaps = stated.intersects && !holds;
    if (name === 'covers' || (name === 'contains' && holds)) stated[covers] = holds;
    if (name === 'coveredBy' || (name === 'within' && holds)) stated[coveredBy] = holds;
  }
  return stated;
}

sharedTest("every JTS case gives JTS's intersects, touches, covers and coveredBy, with either geometry stored", () => {
  const layer = openStore({ pageSize: 512 }).shapes('layer', { create: true, extent: [-1e7, -1e7, 1e7, 1e7] });
  let cases = 0;
  let touching = 0;
  for (const file of readdirSync(sharedPath('predicates')).filter((name) => name.endsWith('.xml'))) {
    const xml = readFileSync(sharedPath(`predicates/${file}`), 'utf8').replace(/<!--.*?-->/gs, '');
    for (const [text] of xml.matchAll(/<case>.*?<\/case>/gs)) {
      const [a, b] = [/<a>(.*?)<\/a>/s, /<b>(.*?)<\/b>/s].map((tag) => parseWkt(tag.exec(text)[1]));
      // The model fills in what a case leaves unsaid.
      const expected = { ...relate(a, b), ...statedIn(text) };
      const found = (query, area, options?) => layer[query](area, options).length === 1;
      const overlaps = (area) =>
        'overlaps' in expected && { overlaps: found('intersecting', area, { boundary: 'exclude' }) };
      layer.put(feature(1, a));
      const aStored = {
        intersects: found('intersecting', b),
        covers: found('enclosing', b),
        coveredBy: found('within', b),
        ...overlaps(b),
      };
      layer.put(feature(1, b));
      const bStored = {
        intersects: found('intersecting', a),
        covers: found('within', a),
        coveredBy: found('enclosing', a),
        ...overlaps(a),
      };
      expect([aStored, bStored], text).toEqual([expected, expected]);
      cases++;
      if (expected.intersects && expected.overlaps === false) touching++;
    }
  }
  expect(cases).toBeGreaterThan(100);
  expect(touching).toBeGreaterThan(10);
});
