/** GeoParquet, and plain Parquet with columns of coordinates or geometry. */
import { open } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { EXPORTED_ID, findColumn, uniqueNames } from '../csv/names.js';
import { unreadable } from '../errors.js';
import type { Job } from '../job.js';
import type { Reader, Sink, SourceFacts } from '../reader.js';
import { readLayerHints } from '../settings.js';
import { declaredSystem } from './declared-system.js';
import { ParquetFile } from './parquet/file.js';
import { chooseLayout } from './parquet/layout.js';
import { toProperty } from './parquet/values.js';
import { jsonOrText } from './values.js';

async function readRows(name: string, file: ParquetFile, sink: Sink, job: Job): Promise<SourceFacts> {
  const { options, warnings } = job;
  const names = uniqueNames(
    file.columns.map(({ element }) => element.name),
    warnings,
  );
  const layout = await chooseLayout(name, file, names, job);
  const exportedId = names.indexOf(EXPORTED_ID);
  const attributes = [...names.keys()].filter(
    (index) =>
      !layout.spent.includes(index) &&
      !layout.unread.has(index) &&
      (index !== exportedId || options.id === EXPORTED_ID),
  );
  const idColumn = exportedId >= 0 ? exportedId : findColumn(names, 'id');
  let count = 0;
  for await (const rows of file.batches(layout.unread)) {
    for (const row of rows) {
      sink.take({ feature: ++count, line: 0 }, () => ({
        id: file.columns[idColumn]?.children.length === 0 ? toProperty(row[idColumn]) : undefined,
        properties: Object.fromEntries(attributes.map((index) => [names[index], toProperty(row[index])])),
        geometry: layout.geometryOf(row),
      }));
    }
    await setImmediate();
    job.advance('reading', count, file.rowCount);
  }
  const hints = readLayerHints(jsonOrText(file.attached('q0db') ?? '{}'));
  const crs = layout.crs();
  if (crs === null && hints.extent === undefined && !options.crs && !options.keepCrs && !options.extent) {
    warnings.add(
      `${name} says that its coordinate system is unknown. Unless it is longitude and latitude, give --crs.`,
    );
  }
  return { ...declaredSystem(name, crs ?? undefined, job), ...hints };
}

export const readParquet: Reader = async (input, sink, job) => {
  const handle = await open(await input.file()).catch((error) => Promise.reject(unreadable(input.name, error)));
  try {
    const file = new ParquetFile(input.name, handle);
    await file.readFooter();
    return await readRows(input.name, file, sink, job);
  } finally {
    await handle.close();
  }
};
