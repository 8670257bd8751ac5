/**
 * The catalog is a B+-tree with two JSON records for each layer, so that a write rewrites only the small one.
 *
 *   name, 00   { kind, version, settings, names }
 *   name, 01   { created, revision, pages, state, followers }
 */
import { ByteWriter } from '../../storage/bytes.js';
import { corrupt, Q0Error } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import { invalid, isWellFormed, show } from '../arguments.js';
import { BTree } from '../btree/tree.js';
import type { LayerKindName } from '../types.js';
import { hasShapeOf } from './layer-kind.js';

const MAX_NAME_BYTES = 120;
const DEFINITION = '\x00';
const STATUS = '\x01';

export interface LayerDefinition {
  kind: LayerKindName;
  version: number;
  settings: unknown;
  names?: string[];
}

export interface LayerStatus {
  /** The commit that made the layer, which tells it from an earlier one of the same name. */
  created: number;
  /** Goes up with every write. */
  revision: number;
  pages: number;
  state: unknown;
  /** The trackers that use the layer, if any do. */
  followers?: string[];
}

export function readLayerName(name: unknown): string {
  if (typeof name !== 'string' || name === '' || /[^ -~\xa0-\uffff]/.test(name) || !isWellFormed(name)) {
    throw invalid('A layer name', 'text with no control characters', name);
  }
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new Q0Error('LIMIT', `The layer name ${show(name)} is longer than ${MAX_NAME_BYTES} bytes. Shorten it.`);
  }
  return name;
}

function parse<Value>(name: string, text: string | undefined, model: object): Value {
  try {
    const value: unknown = JSON.parse(text ?? '');
    if (hasShapeOf(value, model)) return value as Value;
  } catch {}
  throw corrupt(`the catalog's record of layer ${show(name)} cannot be read`);
}

export function parseStatus(name: string, text: string | undefined): LayerStatus {
  return parse(name, text, { created: 0, revision: 0, pages: 0 });
}

export class CatalogRecords {
  readonly tree: BTree;
  /** A status is saved after every write, so its key and its buffer are kept. */
  private saved: { name: string; key: Buffer } | undefined;
  private readonly output = new ByteWriter();

  constructor(readonly pager: Pager) {
    // A rollback or a refresh replaces `pager.meta`, so the root is looked up on each use.
    this.tree = new BTree(pager, {
      get root() {
        return pager.meta.catalogRoot;
      },
      set root(page) {
        pager.meta.catalogRoot = page;
      },
      get height() {
        return pager.meta.catalogHeight;
      },
      set height(levels) {
        pager.meta.catalogHeight = levels;
      },
    });
  }

  names(): string[] {
    const names: string[] = [];
    const cursor = this.tree.cursor();
    for (let found = cursor.first(); found; found = cursor.next()) {
      const key = Buffer.from(cursor.copyOfKey()).toString();
      if (key.endsWith(DEFINITION)) names.push(key.slice(0, -1));
    }
    return names;
  }

  definition(name: string): LayerDefinition | undefined {
    const text = this.text(name + DEFINITION);
    return text === undefined ? undefined : parse(name, text, { kind: '', version: 0 });
  }

  statusText(name: string): string | undefined {
    return this.text(name + STATUS);
  }

  define(name: string, definition: LayerDefinition): void {
    this.tree.put(Buffer.from(name + DEFINITION), Buffer.from(JSON.stringify(definition)));
  }

  /** Returns the text that it stored. */
  saveStatus(name: string, status: LayerStatus): string {
    const text = JSON.stringify(status);
    if (this.saved?.name !== name) this.saved = { name, key: Buffer.from(name + STATUS) };
    this.output.reset().skip(3 * text.length);
    this.tree.put(this.saved.key, this.output.bytes, this.output.bytes.write(text));
    return text;
  }

  remove(name: string): void {
    for (const suffix of [DEFINITION, STATUS]) this.tree.delete(Buffer.from(name + suffix));
  }

  private text(key: string): string | undefined {
    const value = this.tree.get(Buffer.from(key));
    return value?.bytes.toString('utf8', value.at, value.end);
  }
}

/** Runs `work` and charges the pages that it allocates and frees to `owner`. */
export function charge<Result>(pager: Pager, owner: { pages: number }, work: () => Result): Result {
  const outer = pager.owner;
  pager.owner = owner;
  try {
    return work();
  } finally {
    pager.owner = outer;
  }
}
