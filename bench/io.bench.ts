/**
 * How many pages do q0db and its rivals take, and do the papers' claims hold? Every figure is a seeded count.
 * With WRITE_DOCS=1 it rewrites the tables of docs/page-counts.md and the charts in docs/charts.
 */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { Position, Store } from '../engine/index.js';
import { accessMethodFindings, compareAccessMethods } from './io/access-methods.js';
import { toSvg } from './io/chart.js';
import type { Claim, Findings } from './io/findings.js';
import { growthFindings, measureGrowth } from './io/growth.js';
import { cloudImage, cutImage } from './io/images.js';
import { comparePlanner, decompose, planHugeWindow, plannerFindings } from './io/planner.js';
import { layerCurve, type PoolCurve, poolFindings, sceneCurves } from './io/pool.js';
import { toMarkdown, withTable } from './io/publish.js';
import { quadtreeFindings } from './io/quadtree-findings.js';
import { compareQuadtrees } from './io/quadtrees.js';
import { rasterFindings, rasterTables } from './io/raster-findings.js';
import { compareRasters, type RasterComparison } from './io/rasters.js';
import { limitResolution, resolutionFindings } from './io/resolution.js';
import { dense, overlapping, type Scene, singleCells, sparse } from './io/scenes.js';
import { measureMerges, mergeFindings } from './io/set-operations.js';
import { cities, counties, countries, sharedFile, type Zone } from './support/data.js';
import { scratchFolder } from './support/report.js';

const PAGE = 'docs/page-counts.md';
const WRITES_DOCS = process.env.WRITE_DOCS === '1';
const CHARTS = WRITES_DOCS ? 'docs/charts' : '.cache/charts';
const LOOKUPS = 16_000;
const MAPS = [
  { name: 'Köppen climates', file: 'koppen_beck_present_0p083.tif', resolution: 10, corner: [2048, 256] },
  { name: 'Zion land cover', file: 'zion_nlcd2011.tif', resolution: 10, corner: [0, 0] },
  { name: 'São Miguel land cover', file: 'saomiguel_clc2018.tif', resolution: 10, corner: [1408, 448] },
];

const folder = scratchFolder();
const claims: Claim[] = [];

function publish(findings: Partial<Findings>): void {
  for (const table of findings.tables ?? []) {
    console.log(`\n${table.title}\n\n${toMarkdown(table)}`);
    if (WRITES_DOCS) writeFileSync(PAGE, withTable(readFileSync(PAGE, 'utf8'), table));
  }
  for (const chart of findings.charts ?? []) writeFileSync(`${CHARTS}/${chart.name}.svg`, toSvg(chart));
  claims.push(...(findings.claims ?? []));
}

async function compareMaps(): Promise<void> {
  const maps: RasterComparison[] = [];
  for (const { name, file, resolution, corner } of MAPS) {
    const path = sharedFile(`rasters/${file}`);
    if (!path) return;
    maps.push(compareRasters(folder, name, await cutImage(path, resolution, corner)));
  }
  publish({ tables: rasterTables('maps', maps) });
}

function realCurves(): PoolCurve[] {
  const shapes = (name: string, zones: Zone[], positions: Position[]): PoolCurve => {
    const build = (store: Store) => store.shapes('zones', { create: true, antimeridian: 'wrap' }).load(zones);
    const lookUpIn = (store: Store) => {
      const layer = store.shapes('zones');
      return (position: Position) => layer.at(position);
    };
    return layerCurve(folder, name, build, lookUpIn, positions.slice(0, LOOKUPS));
  };
  const places = cities();
  const points = places.map((coordinates, id) => ({ id, geometry: { type: 'Point' as const, coordinates } }));
  const nearestIn = (store: Store) => {
    const layer = store.points('cities');
    return (position: Position) => layer.nearest(position, { k: 5 });
  };
  const loadPoints = (store: Store) => store.points('cities', { create: true }).load(points);
  return [
    shapes('Country of a city', countries(), places),
    shapes('County of a US city', counties(), cities('US')),
    layerCurve(folder, 'Five nearest cities', loadPoints, nearestIn, places.slice(0, LOOKUPS / 2)),
  ];
}

mkdirSync(CHARTS, { recursive: true });
const [map, specks, pile, cells] = [dense(11), sparse(11), overlapping(9), singleCells(11)];

const compare = (scene: Scene) => compareAccessMethods(folder, scene, [1, 8, 32, 128], 200);
publish(
  accessMethodFindings({
    dense: compare(map),
    sparse: compare(specks),
    overlapping: compare(pile),
    singleCells: compare(cells),
  }),
);
publish(growthFindings([map, specks, overlapping(8), cells].map((scene) => measureGrowth(folder, scene))));
const coarsen = (scene: Scene) => ({
  name: scene.name,
  steps: limitResolution(folder, scene, [0, 1, 2, 3, 4, 5], 100),
});
publish(resolutionFindings([map, specks, pile].map(coarsen)));
publish(mergeFindings([8, 9, 10, 11].flatMap((resolution) => measureMerges(folder, resolution))));
const plan = (scene: Scene) => ({ name: scene.name, rows: comparePlanner(folder, scene, [16, 64, 256, 1024], 50) });
publish(plannerFindings([map, specks].map(plan), [4, 8, 16, 32, 64].map(decompose), planHugeWindow(folder, sparse(9))));
const clouds = (resolution: number, classes: number) =>
  compareRasters(folder, `Clouds ${classes}`, cloudImage(resolution, classes));
publish(rasterFindings([clouds(8, 8), clouds(9, 16), clouds(10, 64)]));
await compareMaps();
publish(quadtreeFindings(compareQuadtrees(folder)));
const curves = [map, pile].flatMap((scene) => sceneCurves(folder, scene, LOOKUPS));
publish(poolFindings(curves, realCurves()));

const rows = claims.map((each) => ({
  Claim: each.claim,
  Paper: each.paper,
  Measured: each.measured,
  Verdict: each.verdict,
}));
publish({ tables: [{ name: 'claims', title: "The papers' claims", rows }] });
console.log(`\nThe charts are in ${CHARTS}.`);
