/** Throws unless a tracker's events, none of them trimmed, count from 1 and lead to the memberships that it stores. */
export function requireReplay(fleet) {
  const replayed = new Set();
  for (const [index, { sequence, type, id, fence }] of fleet.events().entries()) {
    const pair = JSON.stringify([id, fence]);
    if (sequence !== index + 1) throw new Error(`event ${index + 1} has the sequence ${sequence}`);
    if (replayed.has(pair) !== (type === 'exit')) throw new Error(`event ${sequence}, ${type} ${pair}, cannot happen`);
    if (type === 'enter') replayed.add(pair);
    else replayed.delete(pair);
  }
  const stored = fleet.find().flatMap(({ id }) => fleet.fencesOf(id).map((fence) => JSON.stringify([id, fence])));
  if (stored.length !== replayed.size || !stored.every((pair) => replayed.has(pair))) {
    throw new Error(`the events lead to ${[...replayed]}, but the memberships are ${stored}`);
  }
}
