/** The table, charts and verdict of the quadtree experiment. */
import { type Findings, range, verdict } from './findings.js';
import type { QuadtreeRow } from './quadtrees.js';

export function quadtreeFindings(results: QuadtreeRow[]): Findings {
  const rows = results.map((row) => ({
    Cluster: row.clusterSize,
    Tightness: row.tightness,
    'Compressed nodes': row.compressedNodes,
    'PR nodes': row.prNodes,
    'Point nodes': row.pointNodes,
    'Compressed depth': row.compressedDepth,
    'PR depth': row.prDepth,
    'Point depth: shuffled, sorted, balanced': `${row.pointDepthShuffled}, ${row.pointDepthSorted}, ${row.pointDepthBalanced}`,
    'Leaf pages': row.leafPages,
  }));
  const chart = (measure: string, keys: (keyof QuadtreeRow)[]) => ({
    name: `quadtree-${measure.toLowerCase()}`,
    title: `${measure} of three quadtrees over ${results[0].points.toLocaleString('en')} clustered points`,
    x: { label: 'Tightness t: a cluster spans 2^−t of the square' },
    y: { label: measure },
    series: ['Compressed quadtree', 'PR quadtree', 'Point quadtree, shuffled'],
    panels: [...new Set(results.map(({ clusterSize }) => clusterSize))].map((size) => {
      const chosen = results.filter(({ clusterSize }) => clusterSize === size);
      const ys = keys.map((key) => chosen.map((row) => row[key]));
      return { title: `Clusters of ${size}`, xs: chosen.map(({ tightness }) => tightness), ys };
    }),
  });
  const perPoint = (key: keyof QuadtreeRow): string => range(results.map((row) => row[key] / row.points));
  return {
    tables: [{ name: 'quadtrees', title: 'Nodes and depth of quadtrees on clustered points', rows }],
    charts: [
      chart('Nodes', ['compressedNodes', 'prNodes', 'pointNodes']),
      chart('Depth', ['compressedDepth', 'prDepth', 'pointDepthShuffled']),
    ],
    claims: [
      {
        claim: 'Nodes of a compressed quadtree',
        paper: 'At most 2n − 1',
        measured: `${perPoint('compressedNodes')} a point; a PR quadtree has ${perPoint('prNodes')}`,
        verdict: verdict(results.every(({ compressedNodes, nodeBound }) => compressedNodes <= nodeBound)),
      },
    ],
  };
}
