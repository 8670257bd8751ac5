import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TSC } from '../../scripts/build/declarations.js';
import { ROOT, temporaryFolder } from '../support/fixture.js';

const from = (path) => JSON.stringify(join(ROOT, path));

const PROGRAM = `
  import { Cover, type Feature, type Id } from ${from('engine/index.js')};
  import { openAsync } from ${from('promises/async/index.js')};
  import { openRemote } from ${from('promises/remote/index.js')};

  await using store = await openAsync('a.q0');
  const zones = await store.shapes('zones');
  const plots = await store.regions('plots');
  const soil = await store.raster('soil');
  const ids: Id[] = await zones.at([1, 1]);
  const feature: Feature | undefined = await zones.get(zones.name);
  const explained: Id[] = (await zones.explain('at', [1, 1])).answer;
  for await (const { id } of zones.features()) ids.push(id);
  await zones.load(await zones.features());
  await plots.join(plots);
  const stops = await store.points<{ seats: number }>('stops');
  const seats: number | undefined = (await stops.findOne({ where: { seats: { $gt: 1 } } }))?.properties?.seats;
  for await (const { other } of stops.join(zones)) ids.push(other);
  (await zones.find({ within: await zones.area(1) }))[0].properties?.anything.at.all;
  // @ts-expect-error
  stops.find({ where: { seat: 1 } });
  const cells: number = await (await (await soil.cover(1)).union(await plots.cover())).area();
  const counts: Map<number | null, number> = await soil.count(Cover.fromBox(soil.grid, { min: [0, 0], max: [1, 1] }));
  const bytes: Uint8Array = await store.serialize();
  await store.batch([{ layer: zones, method: 'delete', args: [1] }]);
  // @ts-expect-error
  zones.at([1, 1]).length;
  // @ts-expect-error
  plots.join(zones);
  // @ts-expect-error
  store.transaction;

  const remote = await openRemote('https://example.com/a.q0');
  const requests: number = (await remote.stats()).requests;
  // @ts-expect-error
  (await remote.shapes('zones')).put;
`;

test("the types of handles follow the layers' own", () => {
  const folder = temporaryFolder();
  const compilerOptions = { noUnusedLocals: false, rootDir: '/', typeRoots: [join(ROOT, 'node_modules/@types')] };
  const settings = { extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['program.mts'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(settings));
  writeFileSync(join(folder, 'program.mts'), PROGRAM);
  const { status, stdout } = spawnSync(process.execPath, [TSC, '--noEmit', '-p', folder], { encoding: 'utf8' });
  expect([status, stdout]).toEqual([0, '']);
});
