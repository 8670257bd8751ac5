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
import { minify } from 'terser';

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
    const script = '"use strict";{let ' + source + 'link}\\n//# sourceURL=q0db/' + name;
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

/** esbuild writes `var Store = class _Store`, and a stack would show the second name, or a shortened first. */
function withPlainClasses(bundle) {
  const aliases = new Map();
  const plain = bundle.replace(/^var ([\w$]+) = class (?:(_[\w$]+) )?(?=\{|extends )/gm, (_, name, alias) => {
    aliases.set(alias, name);
    return `class ${name} `;
  });
  return plain.replace(/\b_[\w$]+/g, (word) => aliases.get(word) ?? word);
}

/**
 * Shortens every name but those of functions and classes, which stacks show; esbuild can only keep all or none. Lines
 * are short because Node prints the line of an uncaught error.
 */
async function shorten(code) {
  const names = { module: true, keep_fnames: true, keep_classnames: true };
  const format = { max_line_len: 160, ascii_only: true, comments: false };
  return (await minify(code, { ...names, compress: false, format })).code;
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
 * is still loading throws, and never starts with names that have no value yet. A trial is quick to make,
 * and starts every part as it loads, which shows whether two of them wait for each other.
 */
export async function defer(bundle, patterns, { isTrial = false } = {}) {
  const compact = async (text, define) => {
    const { code } = await transform(text, { define, minifySyntax: true, target: 'node20' });
    return isTrial ? code : shorten(code);
  };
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
    const source = await compact(
      `link = function ($parts, ${needs}) { ${text} return { ${offers} }; }`,
      redirects(part),
    );
    setUp += `deferPart('${part}', () => [${JSON.stringify(source)}, ${needs}]);\n`;
  }
  if (isTrial) setUp += [...texts.keys()].map((part) => `$parts.${part};`).join('');
  return compact(eager + setUp + exports, redirects());
}
