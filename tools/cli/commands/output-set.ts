import type { Command } from 'commander';

export const outputCommands: (() => Command)[] = [];
