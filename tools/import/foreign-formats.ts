/** Formats that are known and not read. Each is refused by its name, with the way to convert it. */
import type { Q0Error } from '../../engine/index.js';
import { shellWord } from '../words.js';
import { badFile } from './errors.js';

type Advice = (path: string) => string;

export interface ForeignFormat {
  what: string;
  /** Matches the name of such a file. */
  name?: RegExp;
  /** Matches its first bytes, as Latin-1. */
  start?: RegExp;
  advice: Advice;
}

const ogr2ogr = (path: string) => `ogr2ogr -f GPKG converted.gpkg ${shellWord(path)}`;
const translate = (path: string) => `gdal_translate ${shellWord(path)} converted.tif`;
const vector: Advice = (path) => `Convert it with GDAL: ${ogr2ogr(path)}`;
const raster: Advice = (path) => `Convert it with GDAL: ${translate(path)}`;
const either: Advice = (path) => `Convert a grid with GDAL: ${translate(path)}, or features: ${ogr2ogr(path)}`;
const sheet: Advice = (path) =>
  `Save the sheet as CSV or .xlsx, or use GDAL: ogr2ogr -f CSV sheet.csv ${shellWord(path)}`;
const geodatabase: Advice = (path) =>
  vector(path.replace(/[/\\][^/\\]*$/, (file) => (/\.gdb$/i.test(file) ? file : '')));

export const GEODATABASE: ForeignFormat = {
  what: 'a File Geodatabase',
  name: /\.gdb(table|tablx|indexes)?$/i,
  advice: geodatabase,
};
export const OSM_XML: ForeignFormat = { what: 'OpenStreetMap XML', name: /\.osm$/i, advice: vector };
export const GML: ForeignFormat = { what: 'GML', name: /\.gml$/i, advice: vector };
export const OTHER_XML: ForeignFormat = {
  what: 'XML, but neither KML nor GPX',
  advice: (path) => `GDAL may convert it: ${ogr2ogr(path)}`,
};
export const OFFICE: ForeignFormat = {
  what: 'an office document other than .xlsx',
  name: /\.(ods|xlsb)$/i,
  advice: sheet,
};
export const PICTURE: ForeignFormat = {
  what: 'a JPEG, GIF or WebP picture',
  start: /^(\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP)/s,
  advice: () => 'A raster of classes must be a GeoTIFF, an ASCII grid or a PNG.',
};

// biome-ignore format: a table
const FOREIGN_FORMATS: ForeignFormat[] = [
  { what: 'a DXF drawing', name: /\.dxf$/i, start: /^(\s*999\s*\n.*\r?\n)*\s*0\s*\nSECTION\s|^AutoCAD Binary DXF/, advice: vector },
  { what: 'a DWG drawing', name: /\.dwg$/i, start: /^AC10\d\d\0/, advice: () => `Save it as DXF, and then use GDAL: ${ogr2ogr('drawing.dxf')}` },
  { what: 'a MicroStation DGN drawing', name: /\.dgn$/i, advice: vector },
  { what: 'MapInfo MIF', name: /\.mi[fd]$/i, start: /^\s*version +\d+\s+(charset|delimiter|coordsys|columns|index|unique)\s/i, advice: vector },
  { what: 'a MapInfo TAB table', start: /^!table\s/i, advice: vector },
  { what: 'an Access database', name: /\.(mdb|accdb)$/i, start: /^.{4}Standard (Jet|ACE) DB/s, advice: vector },
  { what: 'an Arc/Info export (E00)', name: /\.e00$/i, start: /^EXP {2}[01] /, advice: vector },
  { what: 'an Arc/Info grid or coverage', name: /\.adf$/i, advice: either },
  { what: 'OSM PBF', name: /\.osm\.pbf$/i, start: /^\0\0.{4}OSMHeader/s, advice: vector },
  { what: 'vector tiles', name: /\.(pbf|mvt|[mp][bm]tiles)$/i, start: /^PMTiles\cC/, advice: vector },
  { what: 'an Arrow file', name: /\.(arrows?|feather)$/i, start: /^ARROW1\0/, advice: vector },
  { what: 'netCDF', name: /\.nc4?$/i, start: /^CDF[\cA\cB\cE]/, advice: either },
  { what: 'HDF or netCDF', name: /\.(hdf5?|he?5)$/i, start: /^(\x89HDF|\cN\cC\cS\cA)/, advice: either },
  { what: 'GRIB', name: /\.gri?b2?$/i, start: /^GRIB.{3}[\cA\cB]/s, advice: raster },
  { what: 'JPEG 2000', name: /\.jp2$/i, start: /^\0\0\0\fjP/, advice: raster },
  { what: 'an Erdas Imagine raster', name: /\.img$/i, start: /^EHFA_HEADER/, advice: raster },
  { what: 'a raster of bare cells', name: /\.(bil|bsq|bip|flt|hgt|rst|sdat)$/i, advice: raster },
  { what: 'a GDAL virtual file (VRT)', name: /\.vrt$/i, start: /^\s*<(OGR)?VRTData/, advice: either },
  { what: 'a LAS point cloud', name: /\.la[sz]$/i, start: /^LASF.{0,20}\0/s, advice: () => 'Write its points as CSV, as PDAL can.' },
  { what: 'a FIT or TCX recording', name: /\.(fit|tcx)$/i, start: /^[\f\cN].{7}\.FIT/s, advice: () => 'Export it as GPX.' },
  { what: 'an old or encrypted workbook', name: /\.xls$/i, start: /^\xd0\xcf\cQ\xe0/, advice: sheet },
  { what: 'a PDF document', start: /^%PDF-/, advice: (path) => `If it is a GeoPDF, GDAL converts it: ${ogr2ogr(path)}` },
  {
    what: 'packed, but not by zip or gzip',
    name: /\.(7z|rar|tar|tgz|bz2|xz|zst)$/i,
    start: /^(7z\xbc\xaf|Rar!\cZ|BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|.{257}ustar[\0 ])/s,
    advice: () => 'Unpack it first.',
  },
  GEODATABASE, OSM_XML, GML, OFFICE, PICTURE,
];

export function foreignByName(fileName: string): ForeignFormat | undefined {
  return FOREIGN_FORMATS.find(({ name }) => name?.test(fileName));
}

export function foreignByStart(bytes: Buffer): ForeignFormat | undefined {
  const text = bytes.toString('latin1', 0, 512).replace(/^\xef\xbb\xbf/, '');
  return FOREIGN_FORMATS.find(({ start }) => start?.test(text));
}

export function refuseForeign({ what, advice }: ForeignFormat, name: string, gdalPath: string): Q0Error {
  return badFile(name, `is ${what}, which cannot be loaded. ${advice(gdalPath.replace(/^-/, './-'))}`);
}
