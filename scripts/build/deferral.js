/**
 * Most of the time to a first answer is V8 scanning functions that the process will never call, and it passes over a
 * string several times faster. So the bundle keeps some modules as strings, in parts that are compiled on first use.
 * Separate files would do as well, but an ES module has no synchronous way to load one that every bundler follows.
 *
 * esbuild gives each top-level name in a bundle a spelling of its own, and heads each module with its path. A part is
 * the text of its modules, as the body of a function. It is given the names that it needs from the eager code, and
 * any use of one of its own names from outside becomes `$parts.PART.name`.
 */
import { transform } from 'esbuild';

const HEADING = /^\/\/ ([\w@:./-]+)\n/m;
const IMPORT = /^import (.+?) from "[^"]+";\n/gms;
const EXPORTS = /^export \{[^}]*\};\n/m;
const DECLARATION = /^(?:(?:async )?function\*?|class|var) (\[[^\]]*\]|\{[^}]*\}|[\w$]+)/gm;
const NAME = /[A-Za-z_$][\w$]*/g;

/** `eval` compiles in the caller's realm, which matters under Jest. Node can be told to forbid it. */
const LOADER = `
import deferredModule from 'node:module';
function deferPart(name, give) {
  Object.defineProperty(Object.getPrototypeOf($parts), name, { get() {
    const [source, ...needs] = give();
    const script = '(' + source + ')\\n//# sourceURL=q0db/' + name;
    let link;
    try {
      link = (0, globalThis.eval)(script);
    } catch {
      link = Reflect.get(deferredModule, 'createRequire')(process.execPath)('node:vm').runInThisContext(script);
    }
    return Object.defineProperty($parts, name, { value: link($parts, ...needs) })[name];
  } });
}
var $parts = Object.create({});
`;

const namesIn = (text) => new Set(text.match(NAME));

/** Where a pattern renames, as in `{ a: b }`, only `b` is declared. */
function declaredIn(text) {
  return [...text.matchAll(DECLARATION)].flatMap(([, pattern]) => pattern.replace(/[\w$]+:/g, '').match(NAME) ?? []);
}

/** esbuild writes `var Store = class _Store`, and a stack would show the second name. */
function withPlainClasses(bundle) {
  const aliases = new Map();
  const plain = bundle.replace(/^var ([\w$]+) = class (_[\w$]+) /gm, (_, name, alias) => {
    aliases.set(alias, name);
    return `class ${name} `;
  });
  return plain.replace(/\b_[\w$]+/g, (word) => aliases.get(word) ?? word);
}

/** Names are kept, for the sake of stacks. */
async function compact(text, define) {
  const options = { define, minifyWhitespace: true, minifySyntax: true, lineLimit: 120, target: 'node20' };
  return (await transform(text, options)).code;
}

/** The eager code, and the text of each part. A module that the bundle exports from has to stay eager. */
function divide(bundle, patterns) {
  const [exports] = bundle.match(EXPORTS);
  const exported = namesIn(exports);
  const [preamble, ...pieces] = bundle.replace(exports, '').split(HEADING);
  const imports = [...bundle.matchAll(IMPORT)];
  const texts = new Map();
  let eager = preamble;
  for (let index = 0; index < pieces.length; index += 2) {
    const text = pieces[index + 1].replace(IMPORT, '');
    const part = Object.keys(patterns).find((name) => patterns[name].test(pieces[index]));
    if (!part || text.includes('import.meta') || declaredIn(text).some((name) => exported.has(name))) eager += text;
    else texts.set(part, (texts.get(part) ?? '') + text);
  }
  const imported = imports.flatMap(([, clause]) => clause.replace(/[\w$*]+ as /g, '').match(NAME));
  return {
    eager: imports.map(([line]) => line).join('') + eager,
    exports,
    eagerNames: [...imported, ...declaredIn(eager)],
    texts,
  };
}

/**
 * `patterns` picks each part's modules by path. The parts are set up last, so one that is asked for while the bundle
 * is still loading throws, and never starts with names that have no value yet.
 */
export async function defer(bundle, patterns) {
  const { eager, exports, eagerNames, texts } = divide(withPlainClasses(bundle), patterns);
  const owners = [...texts].flatMap(([part, text]) => declaredIn(text).map((name) => ({ name, part })));
  const redirects = (from) =>
    Object.fromEntries(
      owners.filter(({ part }) => part !== from).map(({ name, part }) => [name, `$parts.${part}.${name}`]),
    );
  let setUp = LOADER;
  for (const [part, text] of texts) {
    const used = namesIn(text);
    const wanted = namesIn([eager, ...[...texts.values()].filter((other) => other !== text)].join('\n'));
    const needs = eagerNames.filter((name) => used.has(name));
    const offers = declaredIn(text).filter((name) => wanted.has(name));
    const source = `($parts,${needs})=>{"use strict";\n${await compact(text, redirects(part))}return{${offers}}}`;
    setUp += `deferPart('${part}', () => [${JSON.stringify(source)}, ${needs}]);\n`;
  }
  return compact(eager + setUp + exports, redirects());
}
