import { createReadStream, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';

/** Answers each line of standard input, a JSON array of arguments for `act`, with a line that starts with `= `. */
export async function serve(act) {
  // Under Wine, process.stdin and process.stdout cannot be made from a pipe. Standard error is a file.
  if (process.platform === 'win32') Object.defineProperty(process, 'stdout', { value: process.stderr });
  for await (const line of createInterface({ input: createReadStream('', { fd: 0 }) })) {
    const answer = await act(...JSON.parse(line)).catch((error) => error.stack);
    writeSync(1, `= ${JSON.stringify(answer)}\n`);
  }
}
