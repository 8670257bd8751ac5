/** Esri's ASCII grid, and GRASS's: a header of names and numbers, then every cell from the north-west, as text. */
import { quoted } from '../../words.js';
import { fileChunks } from '../input/byte-stream.js';
import { type Piece, type RasterSource, type Transform, unusable } from './source.js';

/** GRASS's names end in a colon. */
const HEADING =
  /^(ncols|nrows|[xy]llc(orner|ent(er|re))|cellsize|d[xy]|nodata(_value)?|(north|south|east|west|rows|cols|null|type|multiplier):)$/i;
const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const EMPTY = /^(\*|[+-]?nan|null)$/i;
const MAX_WORD = 400;
const PIECE_CELLS = 1 << 18;

const parse = (word = '') => (NUMBER.test(word) ? Number(word.replace(',', '.')) : Number.NaN);

/** The file's words, a chunk at a time. Rows need not end where lines do. */
async function* wordsOf(path: string, name: string): AsyncGenerator<string[], void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const chunk of fileChunks(path)) {
    decoder ??= new TextDecoder({ 65534: 'utf-16le', 65279: 'utf-16be' }[256 * chunk[0] + chunk[1]]);
    const text = rest + decoder.decode(chunk, { stream: true });
    const words = text.replaceAll(':', ': ').replaceAll('\x1a', ' ').trimStart().split(/\s+/);
    rest = words.pop() as string;
    if (rest.length > MAX_WORD) throw unusable(name, `it has ${quoted(rest)} where a number belongs.`);
    yield words;
  }
  if (rest !== '') yield [rest];
}

async function readHeader(path: string, name: string): Promise<Map<string, string>> {
  const words: string[] = [];
  for await (const more of wordsOf(path, name)) if (words.push(...more.slice(0, 64)) >= 64) break;
  const header = new Map<string, string>();
  for (let at = 0; HEADING.test(words[at] ?? ''); at += 2) {
    const key = words[at]
      .toLowerCase()
      .replace(/:|_value/, '')
      .replace('centre', 'center');
    if (header.has(key)) throw unusable(name, `its header has ${quoted(words[at])} twice.`);
    header.set(key, words[at + 1]);
  }
  return header;
}

export async function openAsciiGrid(path: string, name: string, band = 1): Promise<RasterSource> {
  if (band > 1) throw unusable(name, `it has no band ${band}, only 1.`);
  const header = await readHeader(path, name);
  const needed = (...keys: string[]): number => {
    const key = keys.find((each) => header.has(each));
    if (!key) throw unusable(name, `its header lacks ${keys.join(' or ')}.`);
    const value = parse(header.get(key));
    if (Number.isNaN(value)) throw unusable(name, `its ${key} is ${quoted(header.get(key))}, not a number.`);
    return value;
  };
  const [width, height] = [needed('ncols', 'cols'), needed('nrows', 'rows')];
  if (!Number.isInteger(width) || !Number.isInteger(height)) throw unusable(name, `it has ${width} × ${height} cells.`);
  const byEdges = (): Transform => {
    const [west, north] = [needed('west'), needed('north')];
    return [west, (needed('east') - west) / width, 0, north, 0, (needed('south') - north) / height];
  };
  const byCorner = (): Transform => {
    const [across, up] = [needed('cellsize', 'dx'), needed('cellsize', 'dy')];
    const west = needed('xllcorner', 'xllcenter') - (header.has('xllcorner') ? 0 : across / 2);
    const south = needed('yllcorner', 'yllcenter') - (header.has('yllcorner') ? 0 : up / 2);
    // A sum of decimals can fall a hair short of the decimal that it stands for.
    return [Number(west.toPrecision(15)), across, 0, Number((south + height * up).toPrecision(15)), 0, -up];
  };
  const marker = header.get('nodata') ?? header.get('null');

  async function* pieces(): AsyncGenerator<Piece, void> {
    const cells = new Float64Array(width * Math.min(height, Math.max(1, Math.floor(PIECE_CELLS / width))));
    const rowAt = (row: number) => cells.subarray(row * width, (row + 1) * width);
    const size = `its header's ${width} × ${height} cells`;
    let [toSkip, done, held] = [2 * header.size, 0, 0];
    for await (const words of wordsOf(path, name)) {
      for (const word of words) {
        if (toSkip-- > 0) continue;
        if (done === width * height) throw unusable(name, `it goes on after ${size}, with ${quoted(word)}.`);
        const value = parse(word);
        if (Number.isNaN(value) && word !== marker && !EMPTY.test(word)) {
          const where = `column ${done % width}, row ${Math.floor(done / width)}`;
          throw unusable(name, `the cell at ${where} is ${quoted(word)}, not a number.`);
        }
        cells[held++] = value;
        if (++done < width * height && held < cells.length) continue;
        yield { column: 0, row: (done - held) / width, width, height: held / width, rowAt };
        held = 0;
      }
    }
    if (done < width * height) {
      throw unusable(name, `it ends in row ${Math.floor(done / width)}, with ${done} of ${size}. Copy it again.`);
    }
  }
  return {
    width,
    height,
    transform: header.has('north') ? byEdges() : byCorner(),
    nodata: marker === undefined ? undefined : parse(marker),
    scale: header.has('multiplier') ? needed('multiplier') : undefined,
    pieces,
    close() {},
  };
}
