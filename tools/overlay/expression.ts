/**
 * The expressions of `q0 overlay`:
 *
 *   union    = product { "|" product }
 *   product  = factor { ("&" | "-") factor }
 *   factor   = "~" factor | "(" union ")" | term
 *   term     = word [ ":" [ word "=" ] word { "," word } ]
 */
import { Q0Error, type Q0ErrorCode } from '../../engine/index.js';

export interface Word {
  text: string;
  isQuoted: boolean;
  /** Where it starts in the expression. */
  at: number;
}

/** Some of a layer, or with no values all of it. */
export interface Term {
  kind: 'term';
  layer: Word;
  property?: Word;
  values: Word[];
}

export type Expression =
  | Term
  | { kind: 'complement'; operand: Expression }
  | { kind: 'union' | 'intersection' | 'difference'; left: Expression; right: Expression };

const MAX_NESTING = 100;
const MAX_TERMS = 400;
const EXCERPT = 60;

const LETTERS = String.raw`[^\s|&()~:,="'-]+`;
const NAME = `${LETTERS}(?:-${LETTERS})*`;
/** A hyphen between letters is part of a word, unless a term such as `b:2` follows it. */
const PATTERNS = { layer: new RegExp(NAME, 'y'), value: new RegExp(`-?${LETTERS}(?:-(?!${NAME}:)${LETTERS})*`, 'y') };

/** An error that shows the expression with a mark under one place. */
export function errorAt(source: string, at: number, message: string, code: Q0ErrorCode = 'INVALID_ARGUMENT'): Q0Error {
  const before = [...source.slice(0, at)];
  const after = [...source.slice(at)];
  const left = before.length > EXCERPT ? ['…', ...before.slice(-EXCERPT)] : before;
  const right = after.length > EXCERPT ? [...after.slice(0, EXCERPT), '…'] : after;
  const line = [...left, ...right].join('').replace(/[\s\p{Cc}]/gu, ' ');
  return new Q0Error(code, `At column ${before.length + 1}: ${message}\n  ${line}\n  ${' '.repeat(left.length)}^`);
}

class Parser {
  private at = 0;
  readonly terms: Term[] = [];

  constructor(private readonly source: string) {}

  whole(): Expression {
    const expression = this.union(0);
    if (this.peek() === ')') throw errorAt(this.source, this.at, 'this ")" closes nothing.');
    if (this.peek() !== undefined) throw this.expected('"|", "&" or "-"');
    return expression;
  }

  private union(depth: number): Expression {
    let left = this.product(depth);
    while (this.take('|')) left = { kind: 'union', left, right: this.product(depth) };
    return left;
  }

  private product(depth: number): Expression {
    let left = this.factor(depth);
    for (;;) {
      const kind = this.take('&') ? 'intersection' : this.take('-') ? 'difference' : undefined;
      if (!kind) return left;
      left = { kind, left, right: this.factor(depth) };
    }
  }

  private factor(depth: number): Expression {
    if (depth > MAX_NESTING)
      throw errorAt(this.source, this.at, `it is nested more than ${MAX_NESTING} deep.`, 'LIMIT');
    if (this.take('~')) return { kind: 'complement', operand: this.factor(depth + 1) };
    if (!this.take('(')) return this.term();
    const opening = this.at - 1;
    const inner = this.union(depth + 1);
    if (this.take(')')) return inner;
    if (this.peek() === undefined) throw errorAt(this.source, opening, 'this "(" is never closed.');
    throw this.expected('"|", "&", "-" or ")"');
  }

  private term(): Term {
    const term: Term = { kind: 'term', layer: this.word('layer', 'a layer or "("'), values: [] };
    if (this.terms.push(term) > MAX_TERMS) {
      throw errorAt(this.source, term.layer.at, `it has more than ${MAX_TERMS} terms. List values as a:1,2.`, 'LIMIT');
    }
    if (!this.take(':')) return term;
    term.values.push(this.word('value', 'a class or an id'));
    if (this.take('=')) {
      term.property = term.values.pop();
      term.values.push(this.word('value', 'a value'));
    }
    while (this.take(',')) term.values.push(this.word('value', 'another value'));
    return term;
  }

  private word(kind: keyof typeof PATTERNS, wanted: string): Word {
    const first = this.peek();
    const { source, at } = this;
    if (first === '"' || first === "'") {
      // A quote is written twice to stand for itself.
      const pattern = new RegExp(`${first}((?:[^${first}]|${first}${first})*)${first}(?!${first})`, 'y');
      const match = this.match(pattern);
      if (!match) throw errorAt(source, at, 'this quote is never closed.');
      return { text: match[1].replaceAll(first + first, first), isQuoted: true, at };
    }
    const match = this.match(PATTERNS[kind]);
    if (!match) throw this.expected(wanted);
    return { text: match[0], isQuoted: false, at };
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.source);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  /** The next character that is not a space. */
  private peek(): string | undefined {
    this.match(/\s*/y);
    return this.source[this.at];
  }

  private take(symbol: string): boolean {
    if (this.peek() !== symbol) return false;
    this.at++;
    return true;
  }

  private expected(wanted: string): Q0Error {
    const found = this.peek() === undefined ? ', but the expression ends' : '';
    return errorAt(this.source, this.at, `expected ${wanted}${found}.`);
  }
}

/** The terms are in the order written. */
export function parseExpression(source: string): { expression: Expression; terms: Term[] } {
  const parser = new Parser(source);
  return { expression: parser.whole(), terms: parser.terms };
}
