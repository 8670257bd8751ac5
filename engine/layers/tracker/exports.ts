export type { FenceEvent } from './events.js';
export type { EventsOptions, Tracker, TrackerInfo, WaitOptions } from './layer.js';
export type { PositionReport, UpdateOptions } from './report.js';
export type { TrackerOptions } from './settings.js';
