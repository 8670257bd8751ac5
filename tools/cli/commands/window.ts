import { type Command, Option } from 'commander';
import { type BBox, type Explanation, Q0Error, type QueryExplanation, type Store } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { type CommonOptions, command, layerOption, parseNumber } from '../command.js';
import { type Match, matchesOf, printMatches } from '../matches.js';
import { report, table } from '../output.js';
import { limitOption, type Narrowing, refuseWhere, whereOption } from '../query-options.js';
import { reading } from '../stores.js';

interface Options extends CommonOptions, Narrowing {
  within?: boolean;
  enclosing?: boolean;
  explain?: boolean;
}

type Plan = Explanation<Match[]> & Partial<QueryExplanation<Match[]>>;

function search(store: Store, box: BBox, options: Options): Plan {
  const { name, kind } = chooseLayer(store, options.layer, ['shapes', 'points', 'regions', 'tracker']);
  const { where, limit } = options;
  const query = options.within ? 'within' : options.enclosing ? 'enclosing' : 'intersecting';
  refuseWhere({ name, kind }, options);
  if (kind === 'regions') {
    const plan = store.regions(name).explain(query, { min: box.slice(0, 2), max: box.slice(2) });
    return { ...plan, answer: matchesOf(plan.answer.slice(0, limit)) };
  }
  const asked = { [query]: box, where, limit };
  if (kind === 'shapes') return { ...store.shapes(name).explain('find', asked), query };
  if (options.enclosing) throw new Q0Error('INVALID_ARGUMENT', 'Points enclose nothing. Leave out --enclosing.');
  // A point that meets a window is within it.
  return { ...store[kind](name).explain('find', asked), query: 'intersecting' };
}

function describePlan(plan: Plan): string {
  const { index, property } = plan;
  const rows = [
    ['query', plan.query],
    ['matches', plan.answer.length],
    ['index', property ? `${index} (${property})` : index],
    ['blocks drawn', plan.blocks],
    ['scans', plan.scans],
    ['entries met', plan.entries],
    ['index entries', property ? plan.indexEntries : undefined],
    ['records read', plan.records],
    ['page requests', plan.pageRequests],
    ['page reads', plan.pageReads],
  ];
  return table(rows.filter(([, value]) => value !== undefined));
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
    .addOption(whereOption())
    .addOption(limitOption())
    .option('--explain', 'also print the plan and its page counts')
    .action((path: string, west: number, south: number, east: number, north: number, options: Options) =>
      reading(path, (store) => {
        const plan = search(store, [west, south, east, north], options);
        if (!(options.explain && options.json)) printMatches(options, plan.answer);
        if (options.explain) report(options, plan, () => `\n${describePlan(plan)}`);
      }),
    );
}
