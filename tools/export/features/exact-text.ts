/** Numbers past 2^53 get an exponent. In full they would pass for exact integers, which the importer keeps as text. */

const MAY_HAVE_LARGE_INTEGER = /(?:^|[:,[])-?\d{16,}(?:$|[,\]}])/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/g;

export function numberText(value: number): string {
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

export function jsonText(value: unknown): string {
  const text = JSON.stringify(value);
  if (!MAY_HAVE_LARGE_INTEGER.test(text)) return text;
  return text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : numberText(Number(token))));
}
