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

/** Methods that read a whole store, show its trees or wait on its file. The remote build leaves them out, to stay small. */
export const LOCAL_READS = [
  'check',
  'serialize',
  'cells',
  'entries',
  'quadtree',
  'keys',
  'scale',
  'rotate',
  'onGrid',
  'waitForEvents',
] as const;

export type LocalName = (typeof SMALL_WRITES | typeof LARGE_WRITES | typeof LOCAL_READS)[number];
