import { type Command, Option } from 'commander';
import { type BBox, type Explanation, type Id, Q0Error, type Store } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { type CommonOptions, command, layerOption, parseNumber } from '../command.js';
import { type Match, matchesOf, printMatches } from '../matches.js';
import { report, table } from '../output.js';
import { reading } from '../stores.js';

interface Options extends CommonOptions {
  within?: boolean;
  enclosing?: boolean;
  explain?: boolean;
}

function search(store: Store, box: BBox, options: Options): { plan: Explanation<Id[]>; matches: Match[] } {
  const { name, kind } = chooseLayer(store, options.layer, ['shapes', 'points', 'regions']);
  const query = options.within ? 'within' : options.enclosing ? 'enclosing' : 'intersecting';
  if (kind === 'shapes') {
    const plan = store.shapes(name).explain(query, box);
    return { plan, matches: matchesOf(store.shapes(name), plan.answer) };
  }
  if (kind === 'regions') {
    const plan = store.regions(name).explain(query, { min: box.slice(0, 2), max: box.slice(2) });
    return { plan, matches: matchesOf(store.regions(name), plan.answer) };
  }
  if (options.enclosing) throw new Q0Error('INVALID_ARGUMENT', 'Points enclose nothing. Leave out --enclosing.');
  // A point that meets a window is within it.
  const plan = store.points(name).explain('intersecting', box);
  return { plan, matches: matchesOf(store.points(name), plan.answer) };
}

function describePlan({ query, answer, blocks, scans, entries, pageRequests, pageReads }: Explanation<Id[]>): string {
  return table([
    ['query', query],
    ['matches', answer.length],
    ['blocks drawn', blocks],
    ['scans', scans],
    ['entries met', entries],
    ['page requests', pageRequests],
    ['page reads', pageReads],
  ]);
}

export function window(): Command {
  return command(
    'window',
    'Print the features that meet a rectangle.',
    'world.q0 -10 35 5 45',
    'world.q0 170 -25 -170 -10 --within --explain',
  )
    .argument('<store>', 'the store file')
    .argument('<west>', 'if it is greater than east, the window crosses 180°', parseNumber)
    .argument('<south>', '', parseNumber)
    .argument('<east>', '', parseNumber)
    .argument('<north>', '', parseNumber)
    .addOption(layerOption())
    .addOption(new Option('--within', 'only features that lie wholly in the window').conflicts('enclosing'))
    .option('--enclosing', 'only features that cover the whole window')
    .option('--explain', 'also print the plan and its page counts')
    .action((path: string, west: number, south: number, east: number, north: number, options: Options) =>
      reading(path, (store) => {
        const { plan, matches } = store.snapshot(() => search(store, [west, south, east, north], options));
        if (!(options.explain && options.json)) printMatches(options, matches);
        if (options.explain) report(options, { ...plan, answer: matches }, () => `\n${describePlan(plan)}`);
      }),
    );
}
