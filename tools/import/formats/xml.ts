/**
 * Streams XML, and builds trees of only its records. saxes knows XML's own five entities and reads no DTD, so nothing
 * is ever expanded or fetched. Prefixes are dropped rather than resolved, as many files use some that they never declare.
 */
import { StringDecoder } from 'node:string_decoder';
import { SaxesParser, type SaxesTagPlain } from 'saxes';
import { Q0Error } from '../../../engine/index.js';
import { counted } from '../../words.js';
import { badFile } from '../errors.js';

const MAX_DEPTH = 256;
const MAX_RECORD_LENGTH = 256e6;
const MAX_RECORD_ELEMENTS = 2e6;

export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  text: string;
  /** Empty outside records. */
  children: XmlElement[];
  line: number;
}

export interface XmlHandler {
  /** The elements whose trees are built. */
  records: string[];
  /** The elements whose content is text, even if it has tags in it. */
  texts?: string[];
  /** Gets each record, and each element outside them, as it ends. `ancestors` starts with the root. */
  take(element: XmlElement, ancestors: readonly XmlElement[]): void;
}

export function childOf(element: XmlElement | undefined, name: string): XmlElement | undefined {
  return element?.children.find((child) => child.name === name);
}

export function childrenOf(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

/** Undefined if there is no such child, or nothing in it. */
export function textOf(element: XmlElement | undefined, name: string): string | undefined {
  return childOf(element, name)?.text.trim() || undefined;
}

export class XmlReader {
  private readonly parser = new SaxesParser();
  private readonly decoder = new StringDecoder();
  private readonly open: XmlElement[] = [];
  /** The depth of the record that is being built, or 0. */
  private recordDepth = 0;
  private recordElements = 0;
  /** How many tags are open inside an element of text. */
  private ignoredTags = 0;
  /** Whether the innermost element has had no child, so that its text is more than the spaces between children. */
  private isLeaf = false;
  /** Characters since anything was last handed over, to within a chunk. */
  private heldLength = 0;
  /** Blank lines before the declaration, which the parser would refuse. */
  private skippedLines = 0;
  private hasStarted = false;

  constructor(
    private readonly file: string,
    private readonly handler: XmlHandler,
  ) {
    const { parser } = this;
    parser.on('opentag', (tag) => this.opened(tag));
    parser.on('closetag', () => this.closed());
    parser.on('text', (text) => this.addText(text));
    parser.on('cdata', (text) => this.addText(text));
    parser.on('error', (error) => {
      throw this.broken(error);
    });
  }

  write(chunk: Buffer): void {
    let text = this.decoder.write(chunk);
    if (!this.hasStarted) {
      const trimmed = text.trimStart();
      this.skippedLines += text.slice(0, text.length - trimmed.length).split('\n').length - 1;
      this.hasStarted = trimmed !== '';
      text = trimmed;
    }
    this.heldLength += text.length;
    if (this.heldLength > MAX_RECORD_LENGTH) throw this.tooLarge(`${MAX_RECORD_LENGTH / 1e6} MB`);
    this.parser.write(text);
  }

  end(): void {
    this.parser.close();
  }

  private get line(): number {
    return this.parser.line + this.skippedLines;
  }

  private opened({ name, attributes }: SaxesTagPlain): void {
    const { open, handler } = this;
    const parent = open.at(-1);
    if (open.length + this.ignoredTags === MAX_DEPTH)
      throw new Q0Error('LIMIT', `${this.file} nests elements more than ${MAX_DEPTH} deep at line ${this.line}.`);
    if (parent && handler.texts?.includes(parent.name)) {
      this.ignoredTags++;
      return;
    }
    const element = { name: name.slice(name.indexOf(':') + 1), attributes, text: '', children: [], line: this.line };
    open.push(element);
    this.isLeaf = true;
    if (this.recordDepth > 0) {
      parent?.children.push(element);
      if (++this.recordElements > MAX_RECORD_ELEMENTS) throw this.tooLarge(counted(MAX_RECORD_ELEMENTS, 'element'));
    } else if (handler.records.includes(element.name)) {
      this.recordDepth = open.length;
      this.recordElements = 0;
    }
  }

  private closed(): void {
    if (this.ignoredTags > 0) {
      this.ignoredTags--;
      return;
    }
    const element = this.open.pop() as XmlElement;
    this.isLeaf = false;
    if (this.recordDepth > 0 && this.open.length >= this.recordDepth) return;
    this.recordDepth = 0;
    this.heldLength = 0;
    this.handler.take(element, this.open);
  }

  private addText(text: string): void {
    if (this.isLeaf) this.open[this.open.length - 1].text += text;
  }

  private tooLarge(limit: string): Q0Error {
    const { name = 'text', line = this.line } = this.open.at(this.recordDepth - 1) ?? {};
    return new Q0Error('LIMIT', `${this.file} has a <${name}> of more than ${limit} at line ${line}.`);
  }

  private broken({ message }: Error): Q0Error {
    const fault = message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 100);
    const advice = /entity/.test(fault) ? ' Entities are never expanded, and a plain & is written &amp;.' : '';
    return badFile(this.file, `is not well-formed XML, or is cut short, at line ${this.line}: ${fault}.${advice}`);
  }
}

export async function readXml(file: string, chunks: AsyncIterable<Buffer>, handler: XmlHandler): Promise<void> {
  const reader = new XmlReader(file, handler);
  for await (const chunk of chunks) reader.write(chunk);
  reader.end();
}
