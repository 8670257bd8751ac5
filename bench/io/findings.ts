/** What an experiment hands back, and the arithmetic and wording of its figures. */
import type { Chart } from './chart.js';

export interface Table {
  /** Names its place in docs/page-counts.md. */
  name: string;
  title: string;
  rows: Record<string, string | number>[];
}

export interface Claim {
  claim: string;
  paper: string;
  measured: string;
  /** Worked out from the figures, so that it cannot outlive them. */
  verdict: 'Holds' | 'Does not hold' | `Holds only ${string}`;
}

export interface Findings {
  tables: Table[];
  charts: Chart[];
  claims: Claim[];
}

export function verdict(holds: boolean): Claim['verdict'] {
  return holds ? 'Holds' : 'Does not hold';
}

/** For a claim that is tested on several named cases. */
export function verdictOver<Case extends { name: string }>(cases: Case[], holds: (each: Case) => boolean) {
  const names = cases.filter(holds).map(({ name }) => name.toLowerCase());
  const isMixed = names.length > 0 && names.length < cases.length;
  return isMixed ? (`Holds only for: ${names.join(', ')}` as const) : verdict(names.length > 0);
}

export function sum<Item>(items: readonly Item[], of: (item: Item) => number): number {
  return items.reduce((total, item) => total + of(item), 0);
}

export function mean<Item>(items: readonly Item[], of: (item: Item) => number): number {
  return sum(items, of) / items.length;
}

export function fixed(value: number, digits = 2): string {
  return value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export function percent(share: number, digits = 0): string {
  return `${fixed(100 * share, digits)}%`;
}

/** The least and the greatest. */
export function range(values: number[], format: (value: number) => string = fixed): string {
  return [...new Set([format(Math.min(...values)), format(Math.max(...values))])].join(' to ');
}
