/** An import's progress in memory that two threads share, and the one decision between committing and stopping. */
import type { ImportPhase, ImportProgress } from '../import/index.js';

const PHASES: ImportPhase[] = ['reading', 'storing', 'indexing', 'committing'];
const [RUNNING, COMMITTING, STOPPED] = [0, 1, 2];

export class SharedProgress {
  private readonly state: Int32Array;
  /** The phase, how much is done, and the total or NaN. */
  private readonly figures: Float64Array;

  constructor(readonly memory = new SharedArrayBuffer(32)) {
    this.state = new Int32Array(memory, 0, 1);
    this.figures = new Float64Array(memory, 8, 3);
  }

  get isStopped(): boolean {
    return Atomics.load(this.state, 0) === STOPPED;
  }

  /** Throws if the import has been stopped. */
  write({ phase, done, total = Number.NaN }: ImportProgress): void {
    this.figures.set([PHASES.indexOf(phase), done, total]);
    if (phase === 'committing') Atomics.compareExchange(this.state, 0, RUNNING, COMMITTING);
    if (this.isStopped) throw new Error('The import was stopped.');
  }

  read(): ImportProgress {
    const [phase, done, total] = this.figures;
    return { phase: PHASES[phase], done, total: total || undefined };
  }

  /** Returns false if it is too late: the commit has begun. */
  stop(): boolean {
    return Atomics.compareExchange(this.state, 0, RUNNING, STOPPED) !== COMMITTING;
  }
}
