/** Numbers as tables write them, with a point or a comma before the decimals and perhaps with thousands marked. */

export type DecimalMark = '.' | ',';

function grammar(decimal: string, group: string): RegExp {
  const whole = `0|[1-9]\\d*|[1-9]\\d{0,2}(?:[${group}\\u00a0\\u202f'’]\\d{3})+`;
  const fraction = `[${decimal}]\\d+(?:e[+-]?\\d+)?`;
  return new RegExp(`^[-−+]?(?:(?:${whole})(?:${fraction}|e[+-]?\\d+)?|${fraction})$`, 'i');
}

const GRAMMARS = { '.': grammar('.', ','), ',': grammar(',', '.') };

/** NaN for what is not a number, and for what is better left as text: a code with leading zeros, or a huge integer. */
export function readNumber(text: string, mark: DecimalMark): number {
  if (!GRAMMARS[mark].test(text)) return Number.NaN;
  let value = mark === '.' ? Number(text) : Number.NaN;
  if (Number.isNaN(value)) {
    const ungrouped = text.replace(mark === '.' ? /[,\s'’]/g : /[.\s'’]/g, '');
    value = Number(ungrouped.replace(',', '.').replace('−', '-'));
  }
  const isExact = Math.abs(value) <= Number.MAX_SAFE_INTEGER || (Number.isFinite(value) && /e/i.test(text));
  return isExact ? value : Number.NaN;
}

const PAIR = /(?:^|[([])\s*([+-]?\d{1,3}(?:\.\d+)?)°?\s*,\s*([+-]?\d{1,3}(?:\.\d+)?)°?\s*[)\]]?$/;
const MAX_PAIR_LENGTH = 80;

/** Two angles in one cell: "48.5, 2.25", or "(48.5, 2.25)" perhaps after an address. "48,5" is one number. */
export function readPair(cell: string): [number, number] | undefined {
  const match = cell.slice(-MAX_PAIR_LENGTH).match(PAIR);
  return match && /[. ([]/.test(match[0]) ? [Number(match[1]), Number(match[2])] : undefined;
}
