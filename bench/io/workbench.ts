/** A store with its pager in view, so that q0db and its rivals share pages of one size and are counted one way. */
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { Catalog } from '../../engine/catalog/catalog.js';
import type { AnyLayerKind } from '../../engine/catalog/layer-kind.js';
import type { OpenOptions } from '../../engine/index.js';
import { rasterKind } from '../../engine/layers/raster/engine.js';
import { RasterLayer } from '../../engine/layers/raster/layer.js';
import { requestRaster } from '../../engine/layers/raster/settings.js';
import { type RegionsEngine, regionsKind } from '../../engine/layers/regions/engine.js';
import { RegionsLayer } from '../../engine/layers/regions/layer.js';
import { requestRegions } from '../../engine/layers/regions/settings.js';
import { openDatabase } from '../../engine/store.js';
import { nodeFileSystem } from '../../storage/node-file-system.js';
import type { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import type { Database } from '../../wal/database.js';

/** The page size of the Q0-tree paper, and the largest at which a node of SQLite's R*Tree fills a page. */
export const PAPER_PAGE_SIZE = 1024;

export interface Trace<Answer> {
  answer: Answer;
  /** Each page asked for, in the order of first asking. An empty pool would read exactly these. */
  pages: Map<number, PageKind>;
  /** Every request, repeats included. */
  requests: number[];
}

export function freshPath(folder: string): string {
  return join(mkdtempSync(join(folder, 'store-')), 'pages.q0');
}

export class Workbench {
  private readonly database: Database;
  private readonly catalog: Catalog;

  constructor(path: string, options?: OpenOptions) {
    this.database = openDatabase(nodeFileSystem, path, { pageSize: PAPER_PAGE_SIZE, durability: 'normal', ...options });
    this.catalog = new Catalog(this.database, [regionsKind, rasterKind] as AnyLayerKind[]);
  }

  get pager(): Pager {
    return this.database.pager;
  }

  /** With a resolution, it makes the layer. */
  regions(name: string, resolution?: number): { layer: RegionsLayer; engine(): RegionsEngine } {
    const options = resolution === undefined ? undefined : { create: true, dimensions: 2, resolution };
    const slot = this.catalog.open(name, regionsKind, requestRegions(options));
    return { layer: new RegionsLayer(slot), engine: () => slot.read((engine) => engine) };
  }

  raster(name: string, side: number): RasterLayer {
    const request = requestRaster({ create: true, width: side, height: side });
    return new RasterLayer(this.catalog.open(name, rasterKind, request));
  }

  write<Result>(change: (pager: Pager) => Result): Result {
    return this.database.write(() => change(this.pager));
  }

  trace<Answer>(query: () => Answer): Trace<Answer> {
    const pages = new Map<number, PageKind>();
    const requests: number[] = [];
    this.pager.trace = (page, kind) => {
      pages.set(page, kind);
      requests.push(page);
    };
    try {
      return { answer: query(), pages, requests };
    } finally {
      this.pager.trace = undefined;
    }
  }

  close(): void {
    this.database.close();
  }
}

/** Runs an experiment in a new store in `folder`. */
export function onWorkbench<Result>(folder: string, run: (bench: Workbench) => Result, options?: OpenOptions): Result {
  const bench = new Workbench(freshPath(folder), options);
  try {
    return run(bench);
  } finally {
    bench.close();
  }
}

/** A count means nothing unless the rival answered the same question. */
export function requireAgreement(rival: string, theirs: unknown, ours: unknown): void {
  const [a, b] = [JSON.stringify(theirs), JSON.stringify(ours)];
  if (a !== b) throw new Error(`${rival} answers ${a} where q0db answers ${b}.`);
}
