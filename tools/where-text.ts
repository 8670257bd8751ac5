import { Q0Error } from '../engine/index.js';
import { quoted } from './words.js';

/** A query's `where`, as a person types it. The engine checks its operators. */
export function parseWhere(text: string): Record<string, unknown> {
  try {
    if (text.trimStart().startsWith('{')) return JSON.parse(text);
  } catch {
    // The message below shows what is wanted, which the parser's own does not.
  }
  throw new Q0Error('INVALID_ARGUMENT', `A filter is a JSON object, such as {"open": true}, not ${quoted(text)}.`);
}
