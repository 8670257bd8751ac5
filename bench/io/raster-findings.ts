/** The tables, charts and verdicts of the raster experiment. */
import { type Claim, type Findings, fixed, mean, percent, range, type Table, verdict } from './findings.js';
import { QUERIES, type RasterComparison, type RasterReads, STRUCTURES, WINDOW_PERCENTS } from './rasters.js';

const [Q0DB, PLAIN, S_PLUS, HL] = STRUCTURES.keys();
/** A saving holds if it is this share of the paper's. */
const NEAR = 0.9;

function byStructure<Cell>(cell: (index: number) => Cell): Record<string, Cell> {
  return Object.fromEntries(STRUCTURES.map((name, index) => [name, cell(index)]));
}

function meanPages(reads: RasterReads[], structure: number, where: Partial<RasterReads>): number {
  const keys = Object.keys(where) as (keyof RasterReads)[];
  const chosen = reads.filter((row) => keys.every((key) => row[key] === where[key]));
  return mean(chosen, ({ pages }) => pages[structure]);
}

/** Space, and reads averaged over the windows and the classes asked for. */
export function rasterTables(prefix: string, images: RasterComparison[]): Table[] {
  const space = images.map(({ name, side, classes, pages }) => ({
    Image: name,
    Side: side,
    Classes: classes,
    ...byStructure((index) => pages[index]),
    'Plain S* below S+': percent(1 - pages[PLAIN] / pages[S_PLUS], 1),
    'Plain S* below HL': percent(1 - pages[PLAIN] / pages[HL]),
    'q0db below HL': percent(1 - pages[Q0DB] / pages[HL]),
  }));
  const reads = images.flatMap(({ name, reads: rows }) =>
    QUERIES.map((query) => ({
      Image: name,
      Query: query,
      ...byStructure((index) => fixed(meanPages(rows, index, { query }))),
    })),
  );
  return [
    { name: `${prefix}-space`, title: `Pages that hold each of the ${prefix}`, rows: space },
    { name: `${prefix}-reads`, title: `Pages for a query on the ${prefix}, over all windows`, rows: reads },
  ];
}

function claimsOf(images: RasterComparison[]): Claim[] {
  const claim = (
    words: string,
    paper: string,
    saving: (image: RasterComparison, structure: number) => number,
    holds: (savings: number[]) => boolean,
  ): Claim => {
    const [plain, ours] = [PLAIN, Q0DB].map((structure) => images.map((image) => saving(image, structure)));
    const [plainRange, ourRange] = [plain, ours].map((savings) => range(savings, percent));
    return {
      claim: words,
      paper,
      measured: `${plainRange} as printed, ${ourRange} in q0db`,
      verdict:
        holds(plain) === holds(ours) ? verdict(holds(ours)) : `Holds only ${holds(ours) ? 'in q0db' : 'as printed'}`,
    };
  };
  const spaceBelow = (rival: number) => (image: RasterComparison, structure: number) =>
    1 - image.pages[structure] / image.pages[rival];
  return [
    claim(
      'S*-tree: space saved on the S+-tree',
      'Up to 25%',
      spaceBelow(S_PLUS),
      (all) => Math.max(...all) >= NEAR * 0.25,
    ),
    claim(
      'S*-tree: space saved on the HL-quadtree',
      'About 75%',
      spaceBelow(HL),
      (all) => mean(all, Number) >= NEAR * 0.75,
    ),
    ...QUERIES.map((query) =>
      claim(
        `S*-tree: reads saved on the HL-quadtree, ${query}`,
        'Fewer',
        ({ reads }, structure) => 1 - meanPages(reads, structure, { query }) / meanPages(reads, HL, { query }),
        (all) => Math.min(...all) > 0,
      ),
    ),
    claim(
      'S*-tree: reads saved on the HL-quadtree, at best',
      'Up to 80%',
      ({ reads }, structure) => Math.max(...reads.map(({ pages }) => 1 - pages[structure] / pages[HL])),
      (all) => Math.max(...all) >= NEAR * 0.8,
    ),
  ];
}

/** Like the paper, it shows the last and largest image in detail. */
export function rasterFindings(images: RasterComparison[]): Findings {
  const { side, classes, reads } = images[images.length - 1];
  const title = `Pages for a query on an image of ${side} × ${side} cells and ${classes} classes`;
  const detail = reads.map(({ query, asked, percent: share, pages }) => ({
    Query: query,
    'Classes asked': asked || '-',
    'Window side': `${share}%`,
    ...byStructure((index) => fixed(pages[index])),
  }));
  return {
    tables: [...rasterTables('clouds', images), { name: 'clouds-detail', title, rows: detail }],
    charts: [
      {
        name: 'raster-queries',
        title,
        x: { label: 'Side of the window, % of the image' },
        y: { label: 'Pages, without the root' },
        series: STRUCTURES,
        panels: QUERIES.map((query) => ({
          title: query,
          xs: WINDOW_PERCENTS,
          ys: STRUCTURES.map((_, index) =>
            WINDOW_PERCENTS.map((each) => meanPages(reads, index, { query, percent: each })),
          ),
        })),
      },
    ],
    claims: claimsOf(images),
  };
}
