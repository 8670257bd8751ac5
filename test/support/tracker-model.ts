/** A tracker by brute force: every report is tested against every fence. Longitudes run on past 180°. */
import { distanceToEdge, edgesOf, intersects } from './relate-model.js';
import { partsOf, sortIds } from './shapes-model.js';

export class TrackerModel {
  fences = new Map();
  objects = new Map();
  events = [];

  constructor({ measure, margin = 0, ttl = Infinity, isFence = () => true }) {
    Object.assign(this, { measure, margin, ttl, isFence });
  }

  update(id, position, time) {
    const known = this.objects.get(id);
    if (known?.time > time) return [];
    const before = known?.fences ?? [];
    const holding = this.fenceIds().filter((fence) => this.meets(fence, position));
    const left = before.filter((fence) => !this.keeps(fence, position));
    const entered = holding.filter((fence) => !before.includes(fence));
    const others = this.fenceIds().filter((fence) => !before.includes(fence) && !holding.includes(fence));
    const crossed = known ? others.filter((fence) => this.meets(fence, known.position, position)) : [];
    const fences = sortIds([...before.filter((fence) => !left.includes(fence)), ...entered]);
    this.objects.set(id, { position, time, fences });
    return Object.entries({ exit: left, cross: crossed, enter: entered }).flatMap(([type, some]) =>
      some.map((fence) => this.emit(type, id, fence, time)),
    );
  }

  remove(id, time, expires = false) {
    const events = this.objects.get(id)?.fences.map((fence) => this.emit('exit', id, fence, time)) ?? [];
    if (expires) events.push(this.emit('expire', id, null, time));
    this.objects.delete(id);
    return events;
  }

  expire(now) {
    const silent = this.objectIds().filter((id) => this.objects.get(id).time + this.ttl <= now);
    silent.sort((a, b) => this.objects.get(a).time - this.objects.get(b).time);
    return silent.flatMap((id) => this.remove(id, now, true));
  }

  /** A feature with no geometry member stands for a deletion. */
  edit(features, time) {
    for (const feature of features) {
      if ('geometry' in feature) this.fences.set(feature.id, feature);
      else this.fences.delete(feature.id);
    }
    for (const type of ['exit', 'enter']) {
      for (const { id: fence } of features) {
        for (const id of this.objectIds()) {
          const object = this.objects.get(id);
          const [was, isFence] = [object.fences.includes(fence), this.fenceIds().includes(fence)];
          const is = isFence && (was ? this.keeps(fence, object.position) : this.meets(fence, object.position));
          if (is === was || is !== (type === 'enter')) continue;
          object.fences = is ? sortIds([...object.fences, fence]) : object.fences.filter((each) => each !== fence);
          this.emit(type, id, fence, time);
        }
      }
    }
  }

  objectIds() {
    return sortIds([...this.objects.keys()]);
  }

  fenceIds() {
    return sortIds([...this.fences.keys()].filter((id) => this.isFence(this.fences.get(id).properties)));
  }

  meets(fence, from, to = from) {
    const { geometry } = this.fences.get(fence);
    if (geometry?.type === 'Circle') {
      const { coordinates: centre, radius } = geometry;
      return (to === from ? this.measure(centre, to) : distanceToEdge(centre, [from, to], this.measure)) <= radius;
    }
    return geometry !== null && intersects(geometry, { type: 'LineString', coordinates: [from, to] });
  }

  keeps(fence, position) {
    const { geometry } = this.fences.get(fence);
    if (this.meets(fence, position)) return true;
    if (geometry === null || this.margin === 0) return false;
    if (geometry.type === 'Circle')
      return this.measure(geometry.coordinates, position) - geometry.radius <= this.margin;
    return edgesOf(partsOf(geometry)).some((edge) => distanceToEdge(position, edge, this.measure) <= this.margin);
  }

  emit(type, id, fence, time) {
    const { position } = this.objects.get(id);
    this.events.push({ sequence: this.events.length + 1, type, id, fence, position, time });
    return this.events.at(-1);
  }
}
