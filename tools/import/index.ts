export { importFile } from './import-file.js';
export type { ImportFormat, ImportOptions, ImportPhase, ImportProgress, ImportResult } from './options.js';
