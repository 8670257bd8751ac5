/** A `where` as people type it: JSON, or one comparison such as `seats>=4`. */
import { Q0Error } from '../engine/index.js';

const COMPARISON = /^([^=!<>{}]+?)\s*(==?|!=|<=?|>=?)\s*(.*)$/s;
const ORDERS: Record<string, string> = { '<': '$lt', '<=': '$lte', '>': '$gt', '>=': '$gte' };

/** A number, a boolean, null or a text in double quotes is read as in JSON. Anything else is text. */
export function scalarOf(text: string): unknown {
  try {
    const value = JSON.parse(text);
    return typeof value === 'object' && value !== null ? text : value;
  } catch {
    return text;
  }
}

export function parseWhere(given: string): Record<string, unknown> {
  const text = given.trim();
  if (text.startsWith('{')) {
    try {
      return JSON.parse(text);
    } catch (error) {
      throw new Q0Error('INVALID_ARGUMENT', `The condition is not JSON: ${(error as Error).message}.`);
    }
  }
  const [, path, sign, operand] = COMPARISON.exec(text) ?? [];
  if (path === undefined || /^[=<>]/.test(operand))
    throw new Q0Error(
      'INVALID_ARGUMENT',
      'A condition must be like name=Oslo or seats>=4, or JSON such as {"open":true}.',
    );
  // These would otherwise become part of the value, and match nothing.
  if (/^'.*'$|\s(and|or|&&|\|\|)\s.*[=<>]/is.test(operand))
    throw new Q0Error('INVALID_ARGUMENT', 'A condition is one comparison, not SQL. Text may go in double quotes.');
  const value = scalarOf(operand);
  if (sign in ORDERS) return { [path]: { [ORDERS[sign]]: value } };
  // Files keep codes such as 352 as numbers or as text, and a bare word does not say which.
  const spellings = typeof value === 'string' ? [value] : [value, operand];
  return { [path]: { [sign === '!=' ? '$nin' : '$in']: spellings } };
}
