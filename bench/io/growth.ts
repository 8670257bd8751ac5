/** How full the blocks of a Q0-tree are, and how large it is, by how it was built. */
import { type Findings, fixed, percent, range, verdictOver } from './findings.js';
import { type Q0Census, takeCensus } from './q0-pages.js';
import type { Scene } from './scenes.js';
import { onWorkbench, PAPER_PAGE_SIZE } from './workbench.js';

export interface Growth {
  name: string;
  loaded: Q0Census;
  /** After each eighth of the objects has been put, one at a time. */
  growing: Q0Census[];
  grown: Q0Census;
  /** After half of them have been deleted and put back. */
  churned: Q0Census;
}

const STAGES = 8;
const PAPER_EXPANSION = 1.47;

export function measureGrowth(folder: string, { name, resolution, objects }: Scene): Growth {
  return onWorkbench(folder, (bench) => {
    const bulk = bench.regions('loaded', resolution);
    bulk.layer.load(objects);
    const { layer, engine } = bench.regions('grown', resolution);
    const censusAfter = (putting: Scene['objects'], deleting: Scene['objects'] = []): Q0Census => {
      bench.write(() => {
        for (const [id] of deleting) layer.delete(id);
        for (const [id, rows] of putting) layer.put(id, rows);
      });
      return takeCensus(engine());
    };
    const share = Math.ceil(objects.length / STAGES);
    const growing = Array.from({ length: STAGES }, (_, at) => censusAfter(objects.slice(at * share, (at + 1) * share)));
    const half = objects.filter(([id]) => id % 2 === 0);
    const churned = censusAfter(half, half);
    return { name, loaded: takeCensus(bulk.engine()), growing, grown: growing[STAGES - 1], churned };
  });
}

/** The tree's bytes over len · n. */
export function expansionOf({ pages, entries, entryBytes }: Q0Census): number {
  return (pages * PAPER_PAGE_SIZE) / (entries * entryBytes);
}

export function growthFindings(scenes: Growth[]): Findings {
  const rows = scenes.flatMap(({ name, loaded, grown, churned }) =>
    Object.entries({ Loaded: loaded, Grown: grown, Churned: churned }).map(([built, census]) => ({
      Scene: name,
      Built: built,
      n: census.entries,
      len: fixed(census.entryBytes, 1),
      Height: census.height,
      Pages: census.pages,
      'Upper levels': percent(census.innerPages / census.pages, 1),
      Fill: fixed(census.fill),
      'Size / (len · n)': fixed(expansionOf(census)),
    })),
  );
  const near = (claim: string, paper: string, target: number, of: (census: Q0Census) => number) => ({
    claim,
    paper,
    measured: `${range(scenes.map(({ grown }) => of(grown)))} grown, ${range(scenes.map(({ loaded }) => of(loaded)))} loaded`,
    verdict: verdictOver(scenes, ({ grown }) => Math.abs(of(grown) / target - 1) <= 0.1),
  });
  const stages = Array.from({ length: STAGES }, (_, stage) => (stage + 1) / STAGES);
  return {
    tables: [{ name: 'growth', title: 'Fill and size of the Q0-tree', rows }],
    charts: [
      {
        name: 'fill',
        title: 'Fill of the leaf blocks as a Q0-tree grows by updates',
        x: { label: 'Objects put so far, %' },
        y: { label: 'Share of a leaf block in use' },
        series: [...scenes.map(({ name }) => name), 'ln 2'],
        panels: [
          {
            title: '',
            xs: stages.map((share) => 100 * share),
            ys: [...scenes.map(({ growing }) => growing.map(({ fill }) => fill)), stages.map(() => Math.LN2)],
          },
        ],
      },
    ],
    claims: [
      near('Fill of a block', 'ln 2 ≈ 0.69', Math.LN2, ({ fill }) => fill),
      near('Size over len · n', `${PAPER_EXPANSION}`, PAPER_EXPANSION, expansionOf),
    ],
  };
}
