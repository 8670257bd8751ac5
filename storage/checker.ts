import { hasCode } from './errors.js';
import { FIRST_DATA_PAGE } from './meta.js';

const MAX_PROBLEMS = 100;

/** Collects the problems that `check()` finds, and who owns each page. */
export class Checker {
  readonly problems: string[] = [];
  claimed = 0;
  private readonly owned: Uint8Array;
  private subject = '';

  constructor(pageCount: number) {
    this.owned = new Uint8Array(pageCount).fill(1, 0, FIRST_DATA_PAGE);
  }

  /** Runs one part of the check. Damage that stops it becomes a problem, and the other parts go on. */
  inspect(subject: string, part: () => void): void {
    const outer = this.subject;
    this.subject = `${outer}${subject}: `;
    try {
      part();
    } catch (error) {
      if (!hasCode(error, 'CORRUPT') && !hasCode(error, 'UNSUPPORTED_VERSION')) throw error;
      this.report(error.message);
    } finally {
      this.subject = outer;
    }
  }

  report(problem: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(this.subject + problem);
  }

  /** Records that the current subject owns a page. False means that it cannot, and must not follow the link. */
  claim(page: number): boolean {
    if (this.owned[page] === 0) {
      this.owned[page] = 1;
      this.claimed++;
      return true;
    }
    this.report(page < this.owned.length ? `page ${page} has two owners` : `page ${page} is past the end`);
    return false;
  }

  reportUnownedPages(): void {
    const first = this.owned.indexOf(0);
    if (first < 0) return;
    const count = this.owned.length - FIRST_DATA_PAGE - this.claimed;
    this.report(`${count} pages have no owner, starting with page ${first}`);
  }
}
