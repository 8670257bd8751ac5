/**
 * Cuts a stream of JSON into pieces small enough for `JSON.parse`, which is many times faster than a parser that
 * streams tokens. It follows only strings and brackets: the syntax of each piece is checked when it is parsed.
 */
import { Q0Error } from '../../../engine/index.js';
import { badFile } from '../errors.js';
import { countLines } from '../input/text.js';

/** A little under the longest string that V8 can hold. */
const MAX_PIECE_BYTES = 500e6;
const [QUOTE, BACKSLASH, COMMA, NEWLINE, SPACE] = Buffer.from('"\\,\n ');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
const KEY_LOOKBACK_BYTES = 256;

export interface JsonPieces {
  /** An element of a top-level array, or of the array under the list's key in a top-level object. */
  element(text: string, line: number): void;
  /** A top-level value, with those elements left out. */
  document(text: string, line: number): void;
  /** The members of a top-level object that come before those elements, as an object. */
  head?(text: string): void;
}

/** The bytes of one piece, which may span chunks. */
class Piece {
  line = 1;
  private parts: Buffer[] = [];
  private size = 0;

  constructor(private readonly file: string) {}

  add(bytes: Buffer): void {
    this.parts.push(bytes);
    this.size += bytes.length;
    if (this.size <= MAX_PIECE_BYTES) return;
    const limit = `${MAX_PIECE_BYTES / 1e6} MB`;
    throw new Q0Error(
      'LIMIT',
      `${this.file} has a feature, topology or object of more than ${limit} at line ${this.line}.`,
    );
  }

  tail(length: number): string {
    let text = '';
    for (let index = this.parts.length - 1; index >= 0 && text.length < length; index--) {
      text = this.parts[index].subarray(-length).toString('latin1') + text;
    }
    return text;
  }

  text(): string {
    return (this.parts.length === 1 ? this.parts[0] : Buffer.concat(this.parts)).toString();
  }

  take(): string {
    const text = this.text();
    this.parts = [];
    this.size = 0;
    return text;
  }
}

export class JsonSplitter {
  private readonly document: Piece;
  private readonly element: Piece;
  private readonly listStart: RegExp;
  private hasGivenHead = false;
  private depth = 0;
  /** The depth inside the array whose elements are being cut out, or 0. */
  private listDepth = 0;
  private inString = false;
  private isEscaped = false;
  private line = 1;

  constructor(
    private readonly file: string,
    private readonly pieces: JsonPieces,
    listKey: 'features' | 'elements' = 'features',
  ) {
    this.listStart = new RegExp(`[{,]\\s*"${listKey}"\\s*:\\s*\\[$`);
    this.document = new Piece(file);
    this.element = new Piece(file);
  }

  write(chunk: Buffer): void {
    let start = 0;
    for (let at = this.nextBoundary(chunk, 0); at < chunk.length; at = this.nextBoundary(chunk, at + 1)) {
      start = this.listDepth > 0 ? this.cutElement(chunk, start, at) : this.followDocument(chunk, start, at);
    }
    if (this.depth > 0) (this.listDepth > 0 ? this.element : this.document).add(chunk.subarray(start));
  }

  end(): void {
    if (this.depth === 0) return;
    const { line } = this.listDepth > 0 ? this.element : this.document;
    throw badFile(this.file, `is cut short, or lacks a bracket or quote: what starts at line ${line} never ends.`);
  }

  /** Runs through strings and nested values, to the next byte at which a piece may begin or end. */
  private nextBoundary(chunk: Buffer, from: number): number {
    let { depth, inString, isEscaped, line } = this;
    const { listDepth } = this;
    const level = listDepth || 1;
    let at = from;
    for (; at < chunk.length; at++) {
      const byte = chunk[at];
      if (inString) {
        if (isEscaped) isEscaped = false;
        else if (byte === BACKSLASH) isEscaped = true;
        else if (byte === QUOTE) inString = false;
      } else if (byte === NEWLINE) line++;
      else if (depth === 0) {
        if (byte > SPACE) break;
      } else if (byte < OPEN_ARRAY) {
        if (byte === QUOTE) inString = true;
        else if (byte === COMMA && depth === listDepth) break;
      } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
        if (listDepth === 0 && depth === 1) break;
        depth++;
      } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
        if (depth === level) break;
        depth--;
      }
    }
    this.depth = depth;
    this.inString = inString;
    this.isEscaped = isEscaped;
    this.line = line;
    return at;
  }

  /** Both return where the bytes that no piece has yet begin. */
  private cutElement(chunk: Buffer, start: number, at: number): number {
    const { element } = this;
    element.add(chunk.subarray(start, at));
    const spaced = element.take();
    const text = spaced.trimStart();
    let { line } = element;
    for (let index = spaced.length - text.length - 1; index >= 0; index--) if (spaced[index] === '\n') line++;
    // A stray comma between features loses nothing, so it is let pass.
    if (text !== '') this.pieces.element(text, line);
    element.line = this.line;
    if (chunk[at] === COMMA) return at + 1;
    this.listDepth = 0;
    return this.followDocument(chunk, at, at);
  }

  private followDocument(chunk: Buffer, start: number, at: number): number {
    const { document } = this;
    const byte = chunk[at];
    const opens = byte === OPEN_ARRAY || byte === OPEN_OBJECT;
    if (this.depth === 0) {
      if (byte === COMMA) return at + 1;
      if (!opens) {
        const found = JSON.stringify(chunk.toString('utf8', at, at + 20).split('\n')[0]);
        throw badFile(this.file, `is not JSON: line ${this.line} has ${found} where an object should begin.`);
      }
      document.line = this.line;
    }
    document.add(chunk.subarray(this.depth === 0 ? at : start, at + 1));
    this.depth += opens ? 1 : -1;
    if (this.depth === 0) this.pieces.document(document.take(), document.line);
    else if (byte === OPEN_ARRAY && (this.depth === 1 || this.listStart.test(document.tail(KEY_LOOKBACK_BYTES)))) {
      if (this.depth > 1 && !this.hasGivenHead) this.pieces.head?.(`${document.text()}]}`);
      this.hasGivenHead = true;
      this.listDepth = this.depth;
      this.element.line = this.line;
    }
    return at + 1;
  }
}

/** Cuts at each `separator`. Unlike brackets, that finds the next value even after a broken one. */
export class SequenceSplitter {
  private readonly piece: Piece;
  private line = 1;

  constructor(
    file: string,
    private readonly pieces: JsonPieces,
    private readonly separator: number,
  ) {
    this.piece = new Piece(file);
  }

  write(chunk: Buffer): void {
    let start = 0;
    for (let at = chunk.indexOf(this.separator); at >= 0; at = chunk.indexOf(this.separator, start)) {
      this.piece.add(chunk.subarray(start, at));
      this.line += this.separator === NEWLINE ? 1 : countLines(chunk.subarray(start, at));
      this.end();
      start = at + 1;
    }
    this.piece.add(chunk.subarray(start));
    if (this.separator !== NEWLINE) this.line += countLines(chunk.subarray(start));
  }

  end(): void {
    const text = this.piece.take().trim();
    if (text !== '') this.pieces.element(text, this.piece.line);
    this.piece.line = this.line;
  }
}
