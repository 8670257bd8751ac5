/** Binary files written byte by byte from their specifications, so that the readers meet nothing of their own making. */
import { crc32, deflateRawSync } from 'node:zlib';

function packed(size, method, values) {
  const bytes = Buffer.alloc(size * values.length);
  for (const [index, value] of values.entries()) bytes[method](value, size * index);
  return bytes;
}
export const u16 = (...values) => packed(2, 'writeUInt16LE', values);
export const u32 = (...values) => packed(4, 'writeUInt32LE', values);
export const f64 = (...values) => packed(8, 'writeDoubleLE', values);
export const bigU32 = (...values) => packed(4, 'writeUInt32BE', values);
export const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1')));

export const NULL_SHAPE = u32(0);
export const pointShape = (x, y) => bytes(u32(1), f64(x, y));

/** A line (3) or area (5), or with 10 added, one with heights. */
export function partsShape(type, parts) {
  const positions = parts.flat();
  const starts = parts.map((_, index) => parts.slice(0, index).flat().length);
  const heights = type > 10 ? f64(0, 0, ...positions.map((each) => each[2])) : '';
  const xy = f64(...positions.flatMap((each) => each.slice(0, 2)));
  return bytes(u32(type), f64(0, 0, 0, 0), u32(parts.length, positions.length, ...starts), xy, heights);
}

/** `order` is the order of the records in the .shp, where null stands for a gap. */
export function shpFiles(shapes, order = [...shapes.keys()]) {
  const header = (body) =>
    bytes(bigU32(9994, 0, 0, 0, 0, 0, 50 + body.length / 2), u32(1000, 5), Buffer.alloc(64), body);
  const entries = [];
  let body = bytes();
  for (const index of order) {
    if (index !== null) entries[index] = bigU32(50 + body.length / 2, shapes[index].length / 2);
    body = bytes(body, index === null ? 'leftover' : bytes(bigU32(index + 1, shapes[index].length / 2), shapes[index]));
  }
  return { 'a.shp': header(body), 'a.shx': header(bytes(...entries)) };
}

/** Fields are [name, type, width]. A row is its deletion mark and then its cells, as bytes in a string. */
export function dbfFile(fields, rows, language = 0) {
  const width = fields.reduce((sum, field) => sum + field[2], 1);
  return bytes(
    [3, 99, 1, 1],
    u32(rows.length),
    u16(33 + 32 * fields.length, width),
    Buffer.alloc(17),
    [language, 0, 0],
    ...fields.map(([name, type, size]) => bytes(name.padEnd(11, '\0'), type, u32(0), [size], Buffer.alloc(15))),
    '\r',
    ...rows.map(([mark, ...cells]) => mark + cells.map((cell, index) => cell.padEnd(fields[index][2])).join('')),
  );
}

export function zipFile(files) {
  let body = bytes();
  let directory = bytes();
  for (const [name, content] of Object.entries(files)) {
    const data = Buffer.from(content);
    const deflated = deflateRawSync(data);
    const common = bytes(u16(20, 0, 8, 0, 0), u32(crc32(data), deflated.length, data.length), u16(name.length, 0));
    directory = bytes(directory, 'PK\x01\x02', u16(20), common, u16(0, 0, 0), u32(0, body.length), name);
    body = bytes(body, 'PK\x03\x04', common, name, deflated);
  }
  const count = Object.keys(files).length;
  return bytes(body, directory, 'PK\x05\x06', u16(0, 0, count, count), u32(directory.length, body.length), u16(0));
}

/** `sheets` has the XML of each sheet's rows, by its name. */
export function workbookFile(sheets, settings = '') {
  const names = Object.keys(sheets);
  const link = (kind, id) => `<Relationship Id="${id}" Type="a/${kind}" Target="${id}.xml"/>`;
  const links = [...names.map((name) => link('worksheet', name)), link('styles', 'f'), link('sharedStrings', 's')];
  const formats = [0, 14, 22, 20, 164, 165].map((id) => `<xf numFmtId="${id}"/>`).join('');
  const own =
    '<numFmt numFmtId="164" formatCode="00000"/><numFmt numFmtId="165" formatCode="[Red]0 &quot;days&quot;"/>';
  const content = zipFile({
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': `<workbook>${settings}${names.map((name) => `<sheet name="${name}" r:id="${name}"/>`).join('')}</workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}</Relationships>`,
    'xl/f.xml': `<styleSheet><numFmts>${own}</numFmts><cellXfs>${formats}</cellXfs></styleSheet>`,
    'xl/s.xml': '<sst><si><r><t>two </t></r><r><t>runs_x000A_</t></r><rPh><t>sound</t></rPh></si></sst>',
    ...Object.fromEntries(
      names.map((name) => [`xl/${name}.xml`, `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`]),
    ),
  });
  return { 'a.xlsx': content };
}
