export { type ExportResult, exportFile } from './export-file.js';
export type { ExportFormat, ExportOptions, ExportProgress } from './options.js';
