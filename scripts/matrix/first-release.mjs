// Takes the lock as version 0.1.0 does: on the same file, through the package's own loader.
import { closeSync, constants, openSync } from 'node:fs';
import locks from 'fs-native-extensions';
import { serve } from './serve.mjs';

const RANGE = process.platform === 'win32' ? [2 ** 50, 1] : [0, 0];

serve(async (_action, path) => {
  let descriptor;
  try {
    descriptor = openSync(`${path}-lock`, constants.O_RDWR | constants.O_CREAT);
    if (locks.tryLock(descriptor, ...RANGE)) return 'writing';
  } catch (error) {
    // On Windows, that version reports this as IO.
    if (error.code !== 'EBUSY') throw error;
  }
  if (descriptor !== undefined) closeSync(descriptor);
  return 'LOCKED';
});
