import { exportCommand } from './export.js';
import { render } from './render.js';
import { view } from './view.js';

export const outputCommands = [exportCommand, render, view];
