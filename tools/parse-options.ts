import { z } from 'zod';
import { Q0Error } from '../engine/index.js';
import { listed, quoted } from './words.js';

/** Checks options against a strict schema, and words the first fault as a `Q0Error`. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, options: unknown = {}): z.infer<Schema> {
  const { data, error } = schema.safeParse(options);
  if (!error) return data;
  const [issue] = error.issues;
  if (issue.code === 'unrecognized_keys') {
    const known = Object.keys(schema.shape).join(', ');
    throw new Q0Error('INVALID_ARGUMENT', `There is no option ${listed(issue.keys)}. The options are ${known}.`);
  }
  const [key] = issue.path as string[];
  const subject = key
    ? `${key} cannot be ${quoted((options as Record<string, unknown>)[key])}`
    : 'The options are wrong';
  throw new Q0Error('INVALID_ARGUMENT', `${subject}: ${issue.message.replace(/^Invalid \w+: /, '')}.`);
}

/** An option that is a function. Only that much can be checked. */
export function callback<Callback>(): z.ZodType<NonNullable<Callback>> {
  return z.custom<NonNullable<Callback>>((value) => typeof value === 'function', 'expected a function');
}
