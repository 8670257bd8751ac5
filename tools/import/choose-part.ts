import { Q0Error } from '../../engine/index.js';
import { listed, quoted } from '../words.js';
import { badFile } from './errors.js';
import type { Job } from './job.js';

/**
 * Which of a file's objects, tables or members to read: the one asked for, else the one named like the layer, else
 * the first. `spellings` gives the other names that a part answers to.
 */
export function choosePart(
  file: string,
  noun: string,
  parts: string[],
  { options, warnings }: Job,
  spellings = (part: string): string[] => [part],
): string {
  const find = (wanted: string | undefined): string | undefined =>
    parts.find((part) => part === wanted) ??
    parts.find((part) => spellings(part).some((each) => each.toLowerCase() === wanted?.toLowerCase()));
  if (parts.length === 0) throw badFile(file, `has no ${noun} that can be loaded.`);
  const { sourceLayer, layer } = options;
  const chosen = sourceLayer === undefined ? (find(layer) ?? parts[0]) : find(sourceLayer);
  if (chosen === undefined) {
    throw new Q0Error('NOT_FOUND', `${file} has no ${noun} ${quoted(sourceLayer)}. It has ${listed(parts)}.`);
  }
  if (sourceLayer === undefined && parts.length > 1) {
    const others = listed(parts.filter((part) => part !== chosen));
    warnings.add(
      `Only the ${noun} ${quoted(chosen)} was read. ${file} also has ${others}: choose with --source-layer.`,
    );
  }
  return chosen;
}
