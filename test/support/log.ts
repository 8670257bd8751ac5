/** Takes a log apart and puts it together, by the layout in docs/format.md. */
import { decodeFrame, sealFrame } from '../../wal/log-format.js';

/** Each frame's header, and its page with the hole opened. */
export function framesOf(log, pageSize) {
  const grain = Math.max(8, pageSize / 256);
  const frames = [];
  for (let at = 32; at + 32 <= log.length; ) {
    const header = decodeFrame(log, at);
    if (!header) break;
    const [start, length] = [grain * log[at + 22], grain * log[at + 23]];
    const kept = log.subarray(at + 24, at + 24 + pageSize - length);
    const image = Buffer.concat([kept.subarray(0, start), Buffer.alloc(length), kept.subarray(start)], pageSize);
    frames.push({ ...header, image });
    at += 24 + kept.length;
  }
  return frames;
}

/** A log with this one's header, and these frames chained to it. They have no holes. */
export function logOf(log, frames) {
  const parts = [log.subarray(0, 32)];
  let previous = log.readUInt32LE(28);
  for (const frame of frames) {
    parts.push(Buffer.concat([Buffer.alloc(24), frame.image]));
    previous = sealFrame(parts.at(-1), 0, { ...frame, previous, hole: 0 });
  }
  return Buffer.concat(parts);
}
