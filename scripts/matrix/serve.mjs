import { createInterface } from 'node:readline';

/** Answers each line of standard input, a JSON array of arguments for `act`, with a line that starts with `= `. */
export async function serve(act) {
  for await (const line of createInterface({ input: process.stdin })) {
    const answer = await act(...JSON.parse(line)).catch((error) => error.stack);
    console.log(`= ${JSON.stringify(answer)}`);
  }
}
