/** Mouse, touch and keyboard on the map. */
import type { Question } from '../protocol.js';
import type { Point } from './camera.js';
import type { MapView } from './map.js';

/** In pixels: how far a press may stray and still be a click, and how near a click must be to a point or a line. */
const SLOP = 4;
const REACH = 5;
const KEY_STEP = 80;
const PANS: Partial<Record<string, Point>> = {
  ArrowLeft: [KEY_STEP, 0],
  ArrowRight: [-KEY_STEP, 0],
  ArrowUp: [0, KEY_STEP],
  ArrowDown: [0, -KEY_STEP],
};
const ZOOMS: Partial<Record<string, number>> = { '+': 2, '=': 2, '-': 0.5 };

export interface Listener {
  dragsWindow(): boolean;
  /** Undefined takes the last question back. */
  ask(question: Question | undefined): void;
  hover(position: Point): void;
}

const placeOf = (event: MouseEvent): Point => [event.offsetX, event.offsetY];
const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

function questionAt({ camera }: MapView, place: Point): Question {
  const [across, up] = camera.unitsPerPixel;
  return { at: camera.toMap(place), reach: [REACH * across, REACH * up] };
}

function watchPointers(map: MapView, listener: Listener): void {
  const { canvas, camera } = map;
  const pointers = new Map<number, Point>();
  let start: Point = [0, 0];
  let gesture: 'click' | 'pan' | 'window' = 'click';

  canvas.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    start = placeOf(event);
    pointers.set(event.pointerId, start);
    gesture = pointers.size > 1 ? 'pan' : 'click';
    map.draft = undefined;
  });
  canvas.addEventListener('pointermove', (event) => {
    const [from, to] = [pointers.get(event.pointerId), placeOf(event)];
    listener.hover(camera.toMap(to));
    if (!from || (gesture === 'click' && distance(start, to) < SLOP)) return;
    if (gesture === 'click') gesture = event.shiftKey || listener.dragsWindow() ? 'window' : 'pan';
    pointers.set(event.pointerId, to);
    if (gesture === 'window') {
      map.draft = camera.between(start, to);
      map.paint();
      return;
    }
    const other = [...pointers.values()].find((place) => place !== to);
    if (other) camera.zoom(distance(other, to) / (distance(other, from) || 1), other);
    else camera.pan(to[0] - from[0], to[1] - from[1]);
    map.moved();
  });
  const release = (event: PointerEvent): void => {
    if (!pointers.delete(event.pointerId)) return;
    const window = map.draft;
    map.draft = undefined;
    if (event.type === 'pointercancel') map.paint();
    else if (window) listener.ask({ window });
    else if (gesture === 'click') listener.ask(questionAt(map, start));
  };
  canvas.addEventListener('pointerup', release);
  canvas.addEventListener('pointercancel', release);
}

export function watchGestures(map: MapView, listener: Listener): void {
  const { canvas, camera } = map;
  watchPointers(map, listener);
  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad arrives as small turns of the wheel with Ctrl held.
    camera.zoom(2 ** Math.max(-2, Math.min(2, -pixels / (event.ctrlKey ? 60 : 240))), placeOf(event));
    map.moved();
  };
  canvas.addEventListener('wheel', onWheel, { passive: false });
  canvas.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [pan, zoom] = [PANS[event.key], ZOOMS[event.key]];
    if (event.key === 'Enter') listener.ask(questionAt(map, [camera.width / 2, camera.height / 2]));
    if (event.key === 'Escape') listener.ask(undefined);
    if (!pan && !zoom) return;
    event.preventDefault();
    if (pan) camera.pan(...pan);
    if (zoom) camera.zoom(zoom);
    map.moved();
  });
}
