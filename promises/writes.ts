/** The methods that change a little of a store. Those that reach the worker together share one commit. */
export const SMALL_WRITES = [
  'put',
  'delete',
  'patch',
  'move',
  'add',
  'erase',
  'fill',
  'update',
  'updateMany',
  'remove',
  'expire',
  'trim',
] as const;

/** The methods that change much of a store, or that write files. */
export const LARGE_WRITES = [
  'load',
  'merge',
  'createIndex',
  'dropIndex',
  'drop',
  'checkpoint',
  'vacuum',
  'backup',
] as const;

export type WriteName = (typeof SMALL_WRITES | typeof LARGE_WRITES)[number];
