import { counted } from '../words.js';

const MAX_EXAMPLES = 5;

interface Tally {
  count: number;
  examples: string[];
}

/** What an import has to say. A remark about records is made once, with their number and the first few. */
export class Warnings {
  private readonly remarks = new Map<string, Tally | undefined>();

  add(sentence: string): void {
    this.remarks.set(sentence, undefined);
  }

  /** In `template`, "{records}" stands for the count and "{examples}" for the list. */
  tally(template: string, example: () => string): void {
    const tally = this.remarks.get(template) ?? { count: 0, examples: [] };
    this.remarks.set(template, tally);
    if (tally.count++ < MAX_EXAMPLES) tally.examples.push(example());
  }

  list(): string[] {
    return Array.from(this.remarks, ([text, tally]) => {
      if (!tally) return text;
      const { count, examples } = tally;
      const more = count > MAX_EXAMPLES ? `; and ${(count - MAX_EXAMPLES).toLocaleString('en')} more` : '';
      return text
        .replace('{records}', counted(count, 'record'))
        .replace('{examples}', () => examples.join('; ') + more);
    });
  }
}

export const MEASURES_DROPPED = 'The measures (M) of positions were dropped, as GeoJSON has no place for them.';
/** How each remark on a missing or repeated id starts. */
export const RENUMBERED = 'Gave fresh ids to ';
