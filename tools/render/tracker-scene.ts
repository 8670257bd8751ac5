import type { Id, Tracker } from '../../engine/index.js';
import { PointsScene } from './points-scene.js';

/** The latest positions, drawn as points. */
export class TrackerScene extends PointsScene {
  readonly fences: string;

  constructor(private readonly tracker: Tracker) {
    super(tracker);
    this.fences = tracker.info().fences;
  }

  status(id: Id) {
    const time = this.tracker.timeOf(id) as number;
    // A time that no Date can hold is shown as its number.
    return { 'in fences': this.tracker.fencesOf(id), 'last report': new Date(time).toJSON() ?? time };
  }
}
