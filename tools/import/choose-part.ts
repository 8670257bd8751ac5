import { Q0Error } from '../../engine/index.js';
import { listed, quoted } from '../words.js';
import { badFile } from './errors.js';
import type { Job } from './job.js';

/** Which of a file's objects or tables to read: the one asked for, else the one named like the layer, else the first. */
export function choosePart(file: string, noun: string, parts: string[], job: Job): string {
  if (parts.length === 0) throw badFile(file, `has no ${noun} that can be loaded.`);
  const { sourceLayer, layer } = job.options;
  const named = findPart(parts, sourceLayer ?? layer);
  if (named !== undefined) return named;
  if (sourceLayer !== undefined) throw noSuchPart(file, noun, sourceLayer, parts);
  noteOtherParts(file, noun, parts[0], parts.slice(1), job);
  return parts[0];
}

/** `spellings` gives the other names that a part answers to. */
export function findPart(
  parts: string[],
  wanted: string | undefined,
  spellings = (part: string): string[] => [part],
): string | undefined {
  return (
    parts.find((part) => part === wanted) ??
    parts.find((part) => spellings(part).some((each) => each.toLowerCase() === wanted?.toLowerCase()))
  );
}

export function noSuchPart(file: string, noun: string, wanted: string, parts: string[]): Q0Error {
  return new Q0Error('NOT_FOUND', `${file} has no ${noun} ${quoted(wanted)}. It has ${listed(parts) || 'none'}.`);
}

export function noteOtherParts(file: string, noun: string, chosen: string, others: string[], { warnings }: Job): void {
  if (others.length === 0) return;
  const rest = `${file} also has ${listed(others)}: choose with --source-layer.`;
  warnings.add(`Only the ${noun} ${quoted(chosen)} was read. ${rest}`);
}
