/** The flags that narrow a query. */
import { InvalidArgumentError, Option } from 'commander';
import { type LayerKindName, Q0Error, type Query } from '../../engine/index.js';
import { parseWhere } from '../where-text.js';
import { quoted } from '../words.js';
import { parseWholeNumber, REPEATABLE } from './command.js';

export type Narrowing = Pick<Query, 'where' | 'limit'>;
type Where = NonNullable<Query['where']>;

function readCondition(text: string): Where {
  try {
    return parseWhere(text);
  } catch (error) {
    throw error instanceof Q0Error ? new InvalidArgumentError(error.message) : error;
  }
}

export function gatherWhere(text: string, before?: Where): Where {
  const where = readCondition(text);
  if (!before) return where;
  const isList = Object.keys(before).length === 1 && Array.isArray(before.$and) && before.$and.length > 0;
  return { $and: [...(isList ? (before.$and as unknown[]) : [before]), where] };
}

export function whereOption(): Option {
  const description = `only features like name=Oslo, 'seats>=4' or '{"open":true}' ${REPEATABLE}`;
  return new Option('--where <condition>', description).argParser(gatherWhere);
}

export function limitOption(): Option {
  return new Option('--limit <count>', 'at most this many').argParser(parseWholeNumber);
}

export function hasProperties(kind: LayerKindName): kind is 'shapes' | 'points' | 'tracker' {
  return kind === 'shapes' || kind === 'points' || kind === 'tracker';
}

export function refuseWhere({ name, kind }: { name: string; kind: LayerKindName }, { where }: Narrowing): void {
  if (where === undefined || hasProperties(kind)) return;
  throw new Q0Error('INVALID_ARGUMENT', `Layer ${quoted(name)} is a ${kind} layer, with no properties for --where.`);
}
