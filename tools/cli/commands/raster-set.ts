import type { Command } from 'commander';

export const rasterCommands: (() => Command)[] = [];
