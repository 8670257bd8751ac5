import type { Command } from 'commander';

export const overlayCommands: (() => Command)[] = [];
