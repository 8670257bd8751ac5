#!/usr/bin/env node
import { note } from './output.js';
import { run } from './program.js';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has had enough, which is no failure.
  if (error.code === 'EPIPE') process.exit();
  note(`error: The output could not be written: ${error.message}`);
  process.exit(1);
});

await run(process.argv.slice(2));
