import type { Geometry, Position } from 'geojson';
import { counted, quoted } from '../../words.js';
import { PLAIN } from '../csv/angles.js';
import { badGeometry } from '../errors.js';
import { gathered, lineThrough } from './gathered.js';
import { childOf, childrenOf, textOf, type XmlElement } from './xml.js';

const MAX_NUMBER_LENGTH = 400;

function positionOf(words: (string | undefined)[]): Position {
  const isNumber = (word = '') => word.length < MAX_NUMBER_LENGTH && PLAIN.test(word);
  if (words.length >= 2 && words.length <= 3 && words.every(isNumber)) return words.map(Number);
  throw badGeometry(`it has ${quoted(words.join())} where longitude,latitude belongs`);
}

/** Spaces part the positions, but people also put them after commas. */
function pathOf(element: XmlElement): Position[] {
  const text = (textOf(element, 'coordinates') ?? '').replace(/\s+/g, ' ').replace(/ ?, ?/g, ',');
  return text === '' ? [] : text.split(' ').map((tuple) => positionOf(tuple.replace(/,$/, '').split(',')));
}

function pointOf(element: XmlElement): Geometry[] {
  const path = pathOf(element);
  if (path.length > 1) throw badGeometry(`its Point has ${counted(path.length, 'position')}`);
  return path.map((coordinates) => ({ type: 'Point', coordinates }));
}

function polygonOf(element: XmlElement): Geometry[] {
  const [shells, holes] = ['outerBoundaryIs', 'innerBoundaryIs'].map((name) =>
    childrenOf(element, name)
      .flatMap((boundary) => childrenOf(boundary, 'LinearRing').map(pathOf))
      .filter((ring) => ring.length > 0),
  );
  if (shells.length === 1) return [{ type: 'Polygon', coordinates: [shells[0], ...holes] }];
  if (shells.length === 0 && holes.length === 0) return [];
  throw badGeometry(`its Polygon has ${counted(shells.length, 'outer ring')}`);
}

/** A track may have times with no position. */
function trackOf(element: XmlElement, times: (string | null)[][]): Geometry[] {
  const whens = childrenOf(element, 'when');
  const fixes = childrenOf(element, 'coord').flatMap(({ text }, index) =>
    text.trim() === ''
      ? []
      : { position: positionOf(text.trim().split(/[\s,]+/)), time: whens[index]?.text.trim() || null },
  );
  if (fixes.length > 0) times.push(fixes.map(({ time }) => time));
  return lineThrough(fixes.map(({ position }) => position));
}

function partsOf(element: XmlElement, times: (string | null)[][]): Geometry[] {
  switch (element.name) {
    case 'Point':
      return pointOf(element);
    case 'LineString':
    case 'LinearRing':
      return lineThrough(pathOf(element));
    case 'Polygon':
      return polygonOf(element);
    case 'Track':
      return trackOf(element, times);
    case 'Model': {
      const location = childOf(element, 'Location');
      return location ? lineThrough([positionOf([textOf(location, 'longitude'), textOf(location, 'latitude')])]) : [];
    }
    case 'Placemark':
    case 'MultiGeometry':
    case 'MultiTrack':
    // Older programs write these.
    case 'MultiPolygon':
    case 'MultiLineString':
    case 'MultiPoint':
    case 'GeometryCollection':
      return element.children.flatMap((child) => partsOf(child, times));
    default:
      return [];
  }
}

/** `times` has a list for each track. */
export function readPlacemarkGeometry(placemark: XmlElement): {
  geometry: Geometry | null;
  times: (string | null)[][];
} {
  const times: (string | null)[][] = [];
  return { geometry: gathered(partsOf(placemark, times)), times };
}
