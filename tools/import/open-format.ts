import { detectBinary, detectText } from './detect.js';
import { noteIgnoredOptions } from './ignored-options.js';
import type { ByteStream } from './input/byte-stream.js';
import type { Input } from './input/input.js';
import { openText } from './input/text.js';
import { type FeatureFormat, isRaster, type RasterFormat } from './options.js';
import type { Job, Sink, SourceFacts } from './reader.js';
import { READERS } from './registry.js';

/** Features can be read into any sink, and rasters only into a layer. */
export type OpenedFormat =
  { format: FeatureFormat; read(sink: Sink): Promise<SourceFacts> } | { format: RasterFormat; read?: undefined };

/** Finds what an open input is, and readies its reader. */
export async function openFormat(input: Input, job: Job): Promise<OpenedFormat> {
  let text: ByteStream | undefined;
  const decoded = async () => (text ??= await openText(input, job));
  const format = job.options.format ?? (await detectBinary(input)) ?? (await detectText(input, await decoded()));
  // The reader of JSON does this once it knows the kind.
  if (format !== 'json') noteIgnoredOptions(format, job);
  if (isRaster(format)) return { format };
  const reader = READERS[format];
  const read = async (sink: Sink) =>
    'binary' in reader
      ? (await reader.binary())(input, sink, job)
      : (await reader.text())(input, await decoded(), sink, job);
  return { format, read };
}
