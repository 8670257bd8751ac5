// Chooses the members of classes that a minifier may rename: those whose names nothing outside the bundle can know.
import { CLASS, PUBLIC_CLASS } from './prune-methods.js';

const METHOD_OR_FIELD = /^ {2}(?:static |async |get |\*)*(\w+)\(|\bthis\.(\w+) = /gm;
/** Their fields are copied into results. */
const REPORTED_CLASS = /Plan$|^Counters$|^Q0Error$/;
/** A name that is quoted, or that is a key of an object, may be an option, a result or a part of the catalog. */
const KNOWN_AS_DATA = /"(\w+)"|(\w+): |(?<=\{ |, |^ +)(\w+)(?=(?:, (?:\.\.\.)?\w+(?:: [^,{}]*)?)* \}|,?$)/gm;
const BUILT_IN = [
  ...[Object, Function, Array, String, Number, Math, JSON, Reflect, Symbol, Promise, RegExp, Date, Error, Atomics],
  ...[Map, Set, WeakMap, WeakSet, WeakRef, ArrayBuffer, DataView, Uint8Array, BigInt, TextEncoder, TextDecoder],
  ...[URL, Headers, Response, AbortController, ReadableStream, ReadableStreamDefaultReader, crypto, [].values()],
  (function* () {})(),
];

function* namesOn(value) {
  for (let level = value; level; level = Object.getPrototypeOf(level)) yield* Object.getOwnPropertyNames(level);
}

/** Takes esbuild's unminified output, and gives a pattern for its `mangleProps`. */
export function shortenableMembers(source) {
  const kept = new Set(BUILT_IN.flatMap((value) => [...namesOn(value), ...namesOn(value.prototype)]));
  for (const name of ['toJSON', 'stackTraceLimit']) kept.add(name);
  for (const [, ...names] of source.matchAll(KNOWN_AS_DATA)) kept.add(names.find(Boolean));
  const members = new Set();
  for (const [text, owner] of source.matchAll(CLASS)) {
    const isKnown = PUBLIC_CLASS.test(owner) || REPORTED_CLASS.test(owner);
    for (const [, method, field] of text.matchAll(METHOD_OR_FIELD)) (isKnown ? kept : members).add(method ?? field);
  }
  return new RegExp(`^(${[...members].filter((name) => !kept.has(name)).join('|')})$`);
}
