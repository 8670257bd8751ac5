import { exportCommand } from './export.js';

export const outputCommands = [exportCommand];
