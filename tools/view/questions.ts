/** A click or a window on the map, put to one layer. */
import type { BBox, Explanation, Id } from '../../engine/index.js';
import type { Filter, Scene } from '../render/scene.js';
import { overlapOf, turnsInto } from '../render/viewport.js';
import type { Question } from './protocol.js';

export type Outcome = Pick<Explanation<(Id | null)[]>, 'query' | 'answer' | 'pageRequests' | 'pageReads'> & {
  counts?: Map<Id | null, number>;
};

const NOTHING: Outcome = { query: 'outside the layer', answer: [], pageRequests: 0, pageReads: 0 };

/** The parts of a layer's frame that a window shows. There are two if it crosses 180°. */
function partsOf({ space: { frame, system } }: Scene, [west, south, east, north]: BBox): BBox[] {
  const isGlobe = system === 'degrees';
  if (isGlobe && east - west >= 360) [west, east] = [frame[0], frame[2]];
  const turns = isGlobe ? turnsInto(frame, [west, south, east, north]) : [];
  return (turns.length > 0 ? turns : [0]).flatMap((turn) => {
    const part = overlapOf([west + turn, south, east + turn, north], frame);
    return part ? [part] : [];
  });
}

function joined(first: Outcome, second: Outcome): Outcome {
  const answer = [...new Set([...first.answer, ...second.answer])];
  const countOf = (id: Id | null) => (first.counts?.get(id) ?? 0) + (second.counts?.get(id) ?? 0);
  return {
    query: first.query,
    answer: answer.sort((a, b) => countOf(b) - countOf(a)),
    counts: first.counts && new Map(answer.map((id) => [id, countOf(id)])),
    pageRequests: first.pageRequests + second.pageRequests,
    pageReads: first.pageReads + second.pageReads,
  };
}

export function ask(scene: Scene, question: Question, where?: Filter): Outcome {
  if ('window' in question) {
    const outcomes: Outcome[] = partsOf(scene, question.window).map((part) => scene.search(part, where));
    return outcomes.length > 0 ? outcomes.reduce(joined) : NOTHING;
  }
  const { at, reach } = question;
  const [place] = partsOf(scene, [...at, ...at]);
  if (!place) return NOTHING;
  const [x, y] = place;
  const [across, up] = typeof reach === 'number' ? [reach, reach] : reach;
  return scene.pick([x, y], overlapOf([x - across, y - up, x + across, y + up], scene.space.frame) as BBox, where);
}
