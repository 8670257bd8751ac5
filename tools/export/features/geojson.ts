import type { Job } from '../job.js';
import { jsonText } from './exact-text.js';
import type { FeatureSource } from './source.js';

function warnIfPlanar({ info }: FeatureSource, { warnings }: Job): void {
  if (info.extent === null) return;
  warnings.add('The layer is planar, but other programs take GeoJSON for degrees. For them, use GeoPackage.');
}

/** The member `q0db` carries the layer's settings to the importer. */
export async function* geoJsonCollection(source: FeatureSource, job: Job): AsyncGenerator<string> {
  warnIfPlanar(source, job);
  const name = JSON.stringify(source.info.name);
  yield `{"type":"FeatureCollection","name":${name},"q0db":${jsonText(source.settings)},"features":[`;
  let separator = '\n';
  for await (const batch of source.batches('writing')) {
    yield separator + batch.map(jsonText).join(',\n');
    separator = ',\n';
  }
  yield '\n]}\n';
}

export async function* geoJsonLines(source: FeatureSource, job: Job): AsyncGenerator<string> {
  warnIfPlanar(source, job);
  let hasShapes = false;
  for await (const batch of source.batches('writing')) {
    hasShapes ||= batch.some(({ geometry }) => geometry && geometry.type !== 'Point');
    yield `${batch.map(jsonText).join('\n')}\n`;
  }
  source.warnOfSettings('GeoJSON with a feature on each line', hasShapes);
}
