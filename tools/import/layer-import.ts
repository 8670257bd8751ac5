/** The files that go into one layer, on their way there. */
import type { Store } from '../../engine/index.js';
import { quoted } from '../words.js';
import { badFile } from './errors.js';
import { Input } from './input/input.js';
import { stemOf } from './input/side-files.js';
import type { Job } from './job.js';
import { type OpenedFormat, openFormat } from './open-format.js';
import { type ImportResult, isTable } from './options.js';
import type { RasterFile, StagedRaster } from './raster/index.js';
import { Load } from './staging/load.js';
import { Stage } from './staging/stage.js';
import { chooseTargets, type Target } from './staging/target.js';

export interface LayerImport {
  /** `job` is the file's own. The input must not be closed before `prepare` returns. */
  add(input: Input, opened: OpenedFormat, job: Job): Promise<void>;
  /** The last of the asynchronous work. */
  prepare(): Promise<void>;
  /** To be called inside the transaction. */
  store(): ImportResult;
  close(): void | Promise<void>;
}

function mixed({ name }: Input, layer: string): Error {
  return badFile(name, `cannot go into the layer ${quoted(layer)}: a layer holds either features or a raster.`);
}

export class FeatureLayerImport implements LayerImport {
  private readonly stage: Stage;
  private targets: Target[] = [];

  constructor(
    private readonly into: Store,
    private readonly layer: string,
    private readonly job: Job,
    private readonly mayHaveSeveral: boolean,
  ) {
    this.stage = new Stage(job);
  }

  async add(input: Input, opened: OpenedFormat, job: Job): Promise<void> {
    if (!opened.read) throw mixed(input, this.layer);
    // A table's reader takes ids from a column itself.
    const isOwn = isTable(opened.format);
    this.stage.begin(input.name, isOwn ? undefined : job.options.id, isOwn && this.mayHaveSeveral);
    this.stage.end(await opened.read(this.stage));
    for (const warning of job.warnings.list()) this.job.warnings.add(warning);
    await input.close();
  }

  async prepare(): Promise<void> {
    this.targets = await chooseTargets(this.into, this.layer, this.stage, this.job);
  }

  store(): ImportResult {
    const { layer, stage, targets, job } = this;
    const loaded = new Load(this.into, stage, targets, job).run();
    return { layer, kind: targets[0].kind, loaded, skipped: stage.skipped, warnings: job.warnings.list() };
  }

  close(): void {
    this.stage.close();
  }
}

export class RasterLayerImport implements LayerImport {
  private readonly files: RasterFile[] = [];
  /** The inputs of tiles that were found rather than given. */
  private readonly found: Input[] = [];
  private given = 0;
  private layerOfFirst: string | undefined;
  private staged!: StagedRaster;

  constructor(
    private readonly into: Store,
    private readonly layer: string,
    private readonly job: Job,
  ) {}

  async add(input: Input, opened: OpenedFormat, job: Job): Promise<void> {
    this.given++;
    if (input.tiles && job.options.layer === undefined) this.layerOfFirst ??= stemOf(input.fileName);
    await this.addFile(input, opened);
    for (const { path, name } of input.tiles?.others ?? []) {
      const tile = new Input(job);
      this.found.push(tile);
      await tile.open(path, name);
      await this.addFile(tile, await openFormat(tile, job));
    }
    for (const warning of job.warnings.list()) this.job.warnings.add(warning);
  }

  async prepare(): Promise<void> {
    const { stageRaster } = await import('./raster/index.js');
    const { crs, extent, nodata, band, encoding, replace, temporaryFolder } = this.job.options;
    const { layer, layerOfFirst } = this;
    const settings = { layer, layerOfFirst, crs, extent, nodata, band, encoding, replace, temporaryFolder };
    const orFirst = this.given === 1;
    this.staged = await stageRaster(this.into, this.files, { ...settings, orFirst, onProgress: this.job.advance });
  }

  store(): ImportResult {
    const { staged, job } = this;
    staged.store();
    for (const warning of staged.warnings) job.warnings.add(warning);
    return { layer: staged.layer, kind: 'raster', loaded: staged.loaded, skipped: 0, warnings: job.warnings.list() };
  }

  async close(): Promise<void> {
    this.staged?.close();
    for (const input of this.found) await input.close();
  }

  /** No file stays open, as a map may have thousands of tiles. */
  private async addFile(input: Input, opened: OpenedFormat): Promise<void> {
    if (opened.read) throw mixed(input, this.layer);
    this.files.push({ path: await input.file(), name: input.name, format: opened.format });
    await input.release();
  }
}
