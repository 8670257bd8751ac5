/**
 * SQLite's own R*Tree over bounding boxes. SQLite does not tell which nodes a query visits, so the search is replayed
 * on the nodes that it stored, and must find what the SQL query finds.
 *
 * A node is a u16 depth (in the root only), a u16 count, and cells of an i64 and four i32, all big-endian. It has at
 * most 51 cells, so it is one page only where pages are of 1 KiB or less. Nothing here is timed, so the
 * WebAssembly build will do, and the tests need no compiler.
 */
import loadSqlite from '@sqlite.org/sqlite-wasm';
import type { Box } from '../../engine/index.js';

const sqlite = await loadSqlite();

const ROOT = 1;
const CELL_BYTES = 24;
const QUERY = 'SELECT id FROM boxes WHERE east >= ? AND south >= ? AND west <= ? AND north <= ? ORDER BY id';

export class SqliteRtree {
  private readonly database = new sqlite.oo1.DB();
  private readonly nodes = new Map<number, Buffer>();

  constructor(pageSize: number, bounds: Iterable<readonly [id: number, box: Box]>) {
    const { database } = this;
    database.exec(`PRAGMA page_size = ${pageSize}`);
    database.exec('CREATE VIRTUAL TABLE boxes USING rtree_i32(id, west, east, north, south); BEGIN');
    const insert = database.prepare('INSERT INTO boxes VALUES (?, ?, ?, ?, ?)');
    for (const [id, { min, max }] of bounds) insert.bind([id, min[0], max[0], min[1], max[1]]).stepReset();
    insert.finalize();
    database.exec('COMMIT');
    for (const { nodeno, data } of database.selectObjects('SELECT nodeno, data FROM boxes_node')) {
      this.nodes.set(nodeno as number, Buffer.from(data as Uint8Array));
    }
  }

  /** Nodes only: the tables that find a node by its number, and a box by its id, are not charged. */
  get pages(): number {
    return this.nodes.size;
  }

  get height(): number {
    return this.node(ROOT).readUInt16BE(0) + 1;
  }

  /** The objects whose bounds meet the window, and the nodes visited to find them. */
  search({ min, max }: Box): { candidates: number[]; pages: number } {
    const replayed: number[] = [];
    let pages = 0;
    const visit = (number: number, level: number): void => {
      const node = this.node(number);
      pages++;
      for (let index = 0; index < node.readUInt16BE(2); index++) {
        const at = 4 + CELL_BYTES * index;
        const meets = (axis: number): boolean =>
          node.readInt32BE(at + 8 + 8 * axis) <= max[axis] && node.readInt32BE(at + 12 + 8 * axis) >= min[axis];
        if (!meets(0) || !meets(1)) continue;
        if (level === 0) replayed.push(node.readUInt32BE(at + 4));
        else visit(node.readUInt32BE(at + 4), level - 1);
      }
    };
    visit(ROOT, this.height - 1);
    const candidates = this.database.selectValues(QUERY, [...min, ...max]) as number[];
    if (String(replayed.sort((a, b) => a - b)) !== String(candidates)) {
      throw new Error('The replayed R*Tree search differs from the SQL query. Has the format of a node changed?');
    }
    return { candidates, pages };
  }

  close(): void {
    this.database.close();
  }

  private node(number: number): Buffer {
    return this.nodes.get(number) as Buffer;
  }
}
