import { formatBytes } from './output.js';

const INTERVAL_MS = 100;
const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

export interface Progress {
  phase: string;
  done: number;
  total: number | undefined;
}

function describe({ phase, done, total }: Progress, seconds: number): string {
  const label = `${phase.padEnd(10)} ${Math.floor(seconds)} s`.padEnd(17);
  if (total === undefined) return phase === 'reading' && done > 0 ? `${label}${formatBytes(done)}` : label;
  const share = Math.min(1, done / total);
  return `${label}[${'#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-')}] ${Math.floor(100 * share)}%`;
}

/** Draws on standard error, if that is a terminal, until the function that it returns is called. */
export function showProgress(read: () => Progress): () => void {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return () => {};
  const started = performance.now();
  const timer = setInterval(() => {
    const line = describe(read(), (performance.now() - started) / 1000);
    stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
  }, INTERVAL_MS);
  return () => {
    clearInterval(timer);
    stderr.write(CLEAR_LINE);
  };
}
