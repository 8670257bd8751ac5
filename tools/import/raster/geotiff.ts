import type { GeoTIFF, GeoTIFFImage } from 'geotiff';
import { parseNodata, readMetadata } from './gdal-metadata.js';
import { crsOfKeys } from './geo-keys.js';
import { masked, requireMaskSize } from './masks.js';
import { type RasterSource, type Transform, trimPalette, unusable } from './source.js';
import { TiffBand } from './tiff-band.js';
import { lateField, TiffFile } from './tiff-file.js';

interface Reading {
  /** Counted from 1. */
  band?: number;
  /** Whether a side file gives it a nodata value. With none, the blocks that a sparse file leaves out are zeros. */
  hasNodata: boolean;
}

const PIXEL_IS_POINT = 2;
/** Values of NewSubfileType. */
const FULL_IMAGE = 0;
const PAGE = 2;
const MASK = 4;
/** Enough for every overview and its mask. It also ends a chain of directories that loops. */
const MAX_IMAGES = 64;

function transformOf(
  name: string,
  { fileDirectory: directory }: GeoTIFFImage,
  isPoint: boolean,
): Transform | undefined {
  const scale = directory.getValue('ModelPixelScale');
  const tiePoints = directory.getValue('ModelTiepoint');
  const matrix = directory.getValue('ModelTransformation');
  let transform: Transform;
  if (scale && tiePoints && tiePoints.length >= 6 && scale[0] !== 0 && scale[1] !== 0) {
    const [column, row, , x, y] = tiePoints;
    transform = [x - column * scale[0], scale[0], 0, y + row * scale[1], 0, -scale[1]];
  } else if (matrix) transform = [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]];
  else if (tiePoints && tiePoints.length > 6) {
    throw unusable(name, 'it is placed by control points, not on a grid. Warp it first, as with gdalwarp -r near.');
  } else return undefined;
  if (isPoint) {
    transform[0] -= (transform[1] + transform[2]) / 2;
    transform[3] -= (transform[4] + transform[5]) / 2;
  }
  return transform;
}

/** The sample with the classes, and the one that says which cells are transparent. */
function chooseSamples(name: string, image: GeoTIFFImage, band: number | undefined): [number, number | undefined] {
  const count = image.getSamplesPerPixel();
  const extras = Array.from(image.fileDirectory.getValue('ExtraSamples') ?? []);
  const alphaIndex = extras.findIndex((kind) => kind === 1 || kind === 2);
  const alpha = alphaIndex < 0 ? undefined : count - extras.length + alphaIndex;
  if (band === undefined && count > (alpha === undefined ? 1 : 2)) {
    throw unusable(name, `it has ${count} bands. If one of them holds classes, choose it with --band.`);
  }
  if (band !== undefined && band > count) throw unusable(name, `it has no band ${band}, only ${count}.`);
  const sample = (band ?? 1) - 1;
  return [sample, alpha === sample ? undefined : alpha];
}

async function laterImages(tiff: GeoTIFF, first: GeoTIFFImage): Promise<GeoTIFFImage[]> {
  const images = [first];
  while (images.length < MAX_IMAGES && images[images.length - 1].fileDirectory.nextIFDByteOffset !== 0) {
    images.push(await tiff.getImage(images.length));
  }
  return images.slice(1);
}

function coloursOf(image: GeoTIFFImage): number[][] | undefined {
  const map = lateField<Uint16Array>(image, 'ColorMap');
  if (!map) return undefined;
  const count = Math.floor(map.length / 3);
  // The parts should span 16 bits, but some writers leave them at 8.
  const shift = Array.from(map).some((part) => part > 255) ? 8 : 0;
  return Array.from({ length: count }, (_, value) => [0, 1, 2].map((part) => map[part * count + value] >> shift));
}

async function describe(file: TiffFile, reading: Reading, warnings: string[]): Promise<RasterSource> {
  const { name } = file;
  const tiff = await file.parse();
  const image = await tiff.getImage();
  const directory = image.fileDirectory;
  const keys = image.getGeoKeys() ?? {};
  const orientation = lateField<number>(image, 'Orientation') ?? 1;
  if (orientation !== 1) warnings.push(`Its orientation tag (${orientation}) was ignored, as GIS programs do.`);

  const [sample, alpha] = chooseSamples(name, image, reading.band);
  const nodata = parseNodata(name, directory.getValue('GDAL_NODATA'));
  const band = new TiffBand(file, image, sample, reading.hasNodata || nodata !== undefined ? Number.NaN : 0);
  const others = await laterImages(tiff, image);
  const typeOf = (other: GeoTIFFImage) => other.fileDirectory.getValue('NewSubfileType') ?? FULL_IMAGE;
  if (others.some((other) => typeOf(other) === FULL_IMAGE || typeOf(other) === PAGE)) {
    warnings.push('It holds several images, and only the first was loaded.');
  }
  const maskImage = others.find((other) => typeOf(other) === MASK);
  const mask = maskImage ? new TiffBand(file, maskImage, 0) : alpha ? new TiffBand(file, image, alpha) : undefined;
  if (maskImage) requireMaskSize(name, maskImage, image.getWidth(), image.getHeight());

  const colours = coloursOf(image);
  return {
    width: image.getWidth(),
    height: image.getHeight(),
    transform: transformOf(name, image, keys.GTRasterTypeGeoKey === PIXEL_IS_POINT),
    crs: await crsOfKeys(keys),
    nodata,
    ...readMetadata(name, lateField<string>(image, 'GDAL_METADATA') ?? '', sample),
    isSinglePrecision: image.getSampleFormat(0) === 3 && image.getBitsPerSample(0) === 32,
    pieces: () => (mask ? masked(band.pieces(), mask, image.getWidth()) : band.pieces()),
    palette: (classes) => colours && trimPalette(colours, classes),
    close: () => file.close(),
  };
}

export async function openGeoTiff(
  path: string,
  name: string,
  reading: Reading,
  warnings: string[],
): Promise<RasterSource> {
  const file = new TiffFile(path, name);
  try {
    return await describe(file, reading, warnings);
  } catch (error) {
    file.close();
    throw error;
  }
}
