import { writeSync } from 'node:fs';

/** Tells the test of a commit. It throws once the test has gone, which ends this process too. */
export function acknowledge(entry) {
  for (;;) {
    try {
      return writeSync(1, `${entry}\n`);
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
    }
  }
}
