/** Text that a spreadsheet would run as a formula is written with an apostrophe before it, and read without. */

const FORMULA = /^'*[=+\-@\t\r]/;

export function guardFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
