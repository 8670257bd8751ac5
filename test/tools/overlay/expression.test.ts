import { expect, test } from 'vitest';
import { parseExpression } from '../../../tools/overlay/expression.js';
import { codeOf, errorOf } from '../../support/fixture.js';

const SYMBOLS = { union: '|', intersection: '&', difference: '-' };

function shown(node) {
  if (node.kind === 'complement') return `~${shown(node.operand)}`;
  if (node.kind !== 'term') return `(${shown(node.left)} ${SYMBOLS[node.kind]} ${shown(node.right)})`;
  return `${node.layer.text}[${node.property ? `${node.property.text}=` : ''}${node.values.map(({ text }) => text)}]`;
}

test.each([
  ['(soil:1 | soil:2) & rain:3 - zones:06075', '(((soil[1] | soil[2]) & rain[3]) - zones[06075])'],
  ['a | b & c | d - e', '((a[] | (b[] & c[])) | (d[] - e[]))'],
  ['a - b - c', '((a[] - b[]) - c[])'],
  ['~a & ~(b|c)', '(~a[] & ~(b[] | c[]))'],
  ['land-use:-1, 2 - zones:US-CA', '(land-use[-1,2] - zones[US-CA])'],
  ['a:1-b:2', '(a[1] - b[2])'],
  [`"my layer" : name='Côte d''Ivoire',"a|b"`, "my layer[name=Côte d'Ivoire,a|b]"],
])('%s is read as %s', (source, tree) => {
  expect(shown(parseExpression(source).expression)).toBe(tree);
});

test.each([
  ['', 1, 'expected a layer or "(", but the expression ends'],
  ['(soil:1 | ) & rain', 11, 'expected a layer or "("'],
  ['soil: & rain', 7, 'expected a class or an id'],
  ['soil:1 rain:3', 8, 'expected "|", "&" or "-"'],
  ['soil:1 && rain:3', 9, 'expected a layer or "("'],
  ['a & (b | c', 5, 'this "(" is never closed'],
  ['a | b) & c', 6, 'this ")" closes nothing'],
  ['🌲:"pine', 3, 'this quote is never closed'],
])('the error in %j points at column %i', (source, column, words) => {
  expect(errorOf(() => parseExpression(source)).message.split('\n')).toEqual([
    `At column ${column}: ${words}.`,
    `  ${source}`,
    `  ${' '.repeat(column - 1)}^`,
  ]);
});

test('an error in a long expression shows the part around it', () => {
  const [, line, mark] = errorOf(() => parseExpression(`${'a |\n'.repeat(50)} & ${'b | '.repeat(50)}`)).message.split(
    '\n',
  );
  expect([line.length < 130, line[mark.length - 1]]).toEqual([true, '&']);
});

test('endless nesting and endless terms are refused', () => {
  const sources = ['('.repeat(1e5), '~'.repeat(1e5), 'a & '.repeat(1e5)];
  expect(sources.map((source) => codeOf(() => parseExpression(source)))).toEqual(['LIMIT', 'LIMIT', 'LIMIT']);
});
