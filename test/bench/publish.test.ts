import { expect, test } from 'vitest';
import { ticksFor, toSvg } from '../../bench/io/chart.js';
import { verdictOver } from '../../bench/io/findings.js';
import { withTable } from '../../bench/io/publish.js';

const TABLE = { name: 'b', title: 'B', rows: [{ Scene: 'Dense', Pages: 1234 }] };

test('a table replaces only its own place in a page', () => {
  const other = '<!-- table a -->\nkept\n<!-- end -->\n';
  const table = '| Scene | Pages |\n| ----- | ----: |\n| Dense | 1,234 |';
  const page = withTable(`${other}<!-- table b -->\nold\n<!-- end -->\nafter`, TABLE);
  expect(page).toBe(`${other}<!-- table b -->\n\n${table}\n\n<!-- end -->\nafter`);
  expect(withTable(page, TABLE)).toBe(page);
  expect(() => withTable(other, TABLE)).toThrow('no place');
});

test('ticks are round and span the data', () => {
  expect(ticksFor([3, 87])).toEqual([0, 20, 40, 60, 80, 100]);
  expect(ticksFor([3, 870], true)).toEqual([1, 10, 100, 1000]);
  expect(ticksFor([10], true)).toEqual([10, 100]);
});

test('a chart labels its axes, escapes its words and places every point', () => {
  const panels = [{ title: '', xs: [1, 10], ys: [[0, 0]] }];
  const svg = toSvg({
    title: 'a < b',
    x: { label: 'Side', isLog: true },
    y: { label: 'Pages' },
    series: ['q'],
    panels,
  });
  for (const words of ['>a &lt; b<', '>Side (log scale)<', '>Pages<', 'M94,300L846,300']) expect(svg).toContain(words);
  expect(svg).not.toContain('NaN');
});

test('a verdict names the cases for which a claim holds, if it is not all or none', () => {
  const cases = [{ name: 'Dense' }, { name: 'Sparse' }];
  const tests = [() => true, () => false, ({ name }) => name === 'Sparse'];
  expect(tests.map((holds) => verdictOver(cases, holds))).toEqual(['Holds', 'Does not hold', 'Holds only for: sparse']);
});
