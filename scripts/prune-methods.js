// Takes the code that writes out of a bundle. A bundler drops unused classes and functions, but never a method, and
// one method that names the indexer keeps all of it. This works on esbuild's own unminified output, where a class
// starts in the first column and its members in the third.
import { build } from 'esbuild';

export const CLASS = /^var (\w+) = class\b.*\{\n(?: {2}.*\n|\n)*\};$/gm;
const METHOD = /^ {2}(?:static |async |\*)*(#?\w+)\(.*\{\n(?: {4}.*\n|\n)* {2}\}\n/gm;
const MENTION = /(\bthis)?[."](#?\w+)/g;
/** Their methods are found by reflection. */
export const PUBLIC_CLASS = /Layer$|Tracker$|^Store$|^Cover$/;
/**
 * Methods that only a write calls, by the pattern of their class. Reads mention these names on other things, which
 * would keep them and all that they use.
 */
const WAYS_TO_WRITE = [
  [/Engine$/, 'change load fill check'],
  [/^Catalog$/, 'create drop check'],
  [/^CatalogRecords$/, 'remove'],
  [/^Slot$/, 'write writeIf'],
  [/^Pager$/, 'write overwrite allocate free'],
  [/^(BTree|PageIndex)$/, 'put delete split'],
  [/^IdMap$/, 'set delete overwrite flush open getPending'],
  [/^(FeatureTable|Outlines|Nodes)$/, 'write add link remove check'],
  [/^RecordTree$/, 'add set put delete check'],
  [/^(PropertyIndex|Piles|Objects)$/, 'put set add take remove replace build check'],
  [/^Q0Tree$/, 'create replace join finish merge addList'],
  [/^SStarTree$/, 'create build attach detach'],
  [/^(PropertyCodec|Run)$/, 'encode indexOf'],
  [/^PackedGeometry$/, 'round'],
  [/^Stretches$/, 'measure'],
  [/^ByteWriter$/, 'text'],
  [/^(LogView|Snapshot)$/, 'accept hasLostCommits'],
  [/^LogView$/, 'advance'],
  [/^Disk$/, 'openLocked createLike temporary rename remove syncFolder'],
  [/^DiskFile$/, 'write sync truncate'],
  [/^Cover$/, 'fromBox fromKeys fromGeometry fromShapes'],
];
const CALLED_BY_THE_LANGUAGE = ['constructor', 'next', 'return', 'throw', 'toString', 'toJSON', 'valueOf'];

function mapMethods(source, change) {
  return source.replace(CLASS, (text, owner) => text.replace(METHOD, (method, name) => change(owner, name, method)));
}

/** Adds what the source mentions: `Owner.name` where that can only be a class's own method, and otherwise `name`. */
function addMentions(source, mentions, isInFamily) {
  const add = (text, owner) => {
    for (const [, isOwn, name] of text.matchAll(MENTION)) mentions.add(isOwn && owner ? `${owner}.${name}` : name);
    return '';
  };
  // The bundler numbers names that clash, and numbers them afresh when one is dropped.
  add(source.replace(CLASS, (text, owner) => add(text, isInFamily(owner) ? undefined : unnumbered(owner))));
}

function unnumbered(name) {
  return name.replace(/\d+$/, '');
}

async function shaken(contents) {
  const { outputFiles } = await build({ stdin: { contents }, bundle: true, format: 'esm', write: false });
  return outputFiles[0].text;
}

/**
 * `bodies` has a new body for some of the public methods, and that of `put` goes to every way to write. Only the
 * methods that the public ones can then reach are kept.
 */
export async function pruneMethods(bundle, bodies) {
  const source = mapMethods(bundle, (owner, name, method) => {
    const writes = WAYS_TO_WRITE.some(([owners, names]) => owners.test(owner) && names.split(' ').includes(name));
    const body = writes ? bodies.get('put') : PUBLIC_CLASS.test(owner) && bodies.get(name);
    return body ? `${method.slice(0, method.indexOf('('))}() {\n    ${body}\n  }\n` : method;
  });
  const families = [...source.matchAll(/(\w+) = class (?:\w+ )?extends (\w+)/g)].flatMap(([, ...names]) => names);
  const isInFamily = (owner) => families.some((name) => unnumbered(name) === unnumbered(owner));
  const mentions = new Set(CALLED_BY_THE_LANGUAGE);
  const isReached = (owner, name) =>
    mentions.has(name) || mentions.has(`${unnumbered(owner)}.${name}`) || (PUBLIC_CLASS.test(owner) && name[0] !== '#');
  for (;;) {
    const known = mentions.size;
    // A private name must stay declared.
    const pruned = await shaken(
      mapMethods(source, (owner, name, method) => {
        if (isReached(owner, name)) return method;
        return name[0] === '#' ? `  ${name}() {}\n` : '';
      }),
    );
    addMentions(pruned, mentions, isInFamily);
    if (mentions.size === known) return pruned;
  }
}
