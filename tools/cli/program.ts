import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { refuseRepeats, respellNegativeNumber } from './command.js';
import { at } from './commands/at.js';
import { count } from './commands/count.js';
import { exportCommand } from './commands/export.js';
import { get } from './commands/get.js';
import { info } from './commands/info.js';
import { join } from './commands/join.js';
import { load } from './commands/load.js';
import { backup, check, drop, vacuum } from './commands/maintenance.js';
import { nearest } from './commands/nearest.js';
import { overlay } from './commands/overlay.js';
import { index } from './commands/property-index.js';
import { render } from './commands/render.js';
import { track } from './commands/track.js';
import { view } from './commands/view.js';
import { window } from './commands/window.js';
import { note, safeText } from './output.js';

const COMMANDS = [
  load,
  at,
  window,
  nearest,
  get,
  join,
  track,
  count,
  overlay,
  exportCommand,
  render,
  view,
  index,
  info,
  check,
  backup,
  vacuum,
  drop,
];
const FAILED = 1;
const MISUSED = 2;

const EXAMPLES = `
Example:
  q0 load world.q0 countries.geojson
  q0 at world.q0 -21.94 64.15`;

export function createProgram(version: string): Command {
  const program = new Command('q0')
    .description('Load, query and inspect a q0db store.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .configureOutput({ outputError: (text, write) => write(safeText(text)) })
    .exitOverride();
  for (const create of COMMANDS) {
    const each = refuseRepeats(create()).copyInheritedSettings(program);
    program.addCommand(each.showHelpAfterError(`Run "q0 ${each.name()} --help" for usage and an example.`));
  }
  return program;
}

/** Runs a command line and sets the exit code. */
export async function run(words: string[]): Promise<void> {
  try {
    // The bundle lies in dist/, one folder below the manifest.
    const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
    await createProgram(version).parseAsync(words.map(respellNegativeNumber), { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : MISUSED;
      return;
    }
    note(`error: ${error instanceof Error ? (process.env.Q0_DEBUG ? error.stack : error.message) : error}`);
    process.exitCode = FAILED;
  }
}
