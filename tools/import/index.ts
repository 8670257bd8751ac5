export { type ImportResult, importFile } from './import-file.js';
export type { ImportFormat, ImportOptions, ImportPhase, ImportProgress } from './options.js';
