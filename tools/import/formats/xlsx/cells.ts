/** A workbook keeps dates, times and padded codes as numbers, and only their formats tell them apart. */

export type NumberStyle = 'date' | 'time' | 'duration' | { digits: number } | undefined;

const DAY = 86_400_000;
/** Day 0, for days from March 1900. Before then Excel counts a 29 February that never was. */
const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
const LAST_DAY = 2_958_465;

/** `code` is undefined for the formats that are built in, which have only their numbers. */
export function styleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    if (id === 46) return 'duration';
    if ((id >= 18 && id <= 21) || id === 45 || id === 47 || id === 32 || id === 33) return 'time';
    return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : undefined;
  }
  if (/^0{2,20}$/.test(code)) return { digits: code.length };
  const letters = code.slice(0, 256).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard|AM\/PM/gi, '');
  if (/\[[hms]+\]/i.test(letters)) return 'duration';
  return /[yd]|mmm/i.test(letters) ? 'date' : /[hs]/i.test(letters) ? 'time' : undefined;
}

function clock(days: number): string {
  const milliseconds = Math.round(Math.abs(days) * DAY);
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  return `${days < 0 ? '-' : ''}${hours}${new Date(milliseconds).toISOString().slice(13, 23).replace('.000', '')}`;
}

/** Dates and times become ISO 8601 text, with no zone. */
export function styledNumber(value: number, style: NumberStyle, epoch: 1900 | 1904): number | string {
  if (typeof style === 'object') {
    const isPadded = Number.isInteger(value) && value >= 0 && value < 1e20;
    return isPadded ? String(value).padStart(style.digits, '0') : value;
  }
  if (style === undefined || Math.abs(value) > LAST_DAY) return value;
  if (style === 'duration' || (style === 'time' && value < 1)) return clock(value);
  const days = epoch === 1900 && value < 60 ? value + 1 : value;
  return new Date(EPOCHS[epoch] + Math.round(days * DAY)).toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
}
