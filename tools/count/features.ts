/** The output of `q0 count` for points and shapes: how many there are, in all or in each zone. */
import type { Id, PointsLayer, Query, ShapesLayer, Store } from '../../engine/index.js';
import { counted, quoted } from '../words.js';
import { csvLine, ZoneFields } from './rows.js';

export interface FeatureCountOptions extends Pick<Query, 'where'> {
  fields?: string[];
  json?: boolean;
}

export function* countFeatures(
  store: Store,
  layer: ShapesLayer | PointsLayer,
  zones: ShapesLayer | undefined,
  { where, fields = [], json }: FeatureCountOptions,
  warn: (text: string) => void,
): Generator<string> {
  if (!zones) {
    const count = layer.count({ where });
    yield json ? `${JSON.stringify({ count })}\n` : csvLine(['count']) + csvLine([count]);
    return;
  }
  const chosen = new ZoneFields(zones, fields);
  const { rows, counts, total } = store.snapshot(() => {
    const counts = new Map<Id, number>();
    for (const { other } of layer.join(zones, { where })) counts.set(other, (counts.get(other) ?? 0) + 1);
    return { rows: zones.find(), counts, total: counts.size === 0 ? layer.count({ where }) : 0 };
  });
  if (total > 0)
    warn(`No zone has any of the ${counted(total, 'feature')} of ${quoted(layer.name)}. Check that they lie together.`);
  yield json ? '[' : csvLine(['id', ...chosen.columns(['count']), 'count']);
  for (const [index, { id, properties }] of rows.entries()) {
    const count = counts.get(id) ?? 0;
    if (json) yield `${index > 0 ? ',' : ''}\n${JSON.stringify({ id, properties: chosen.object(properties), count })}`;
    else yield csvLine([id, ...chosen.values(properties), count]);
  }
  if (json) yield '\n]\n';
}
