/** A store whose whole contents follow from the number of its last entry, so that half a transaction always shows. */
const SLOTS = 24;
const LAYERS = ['left', 'right'];

function slotFeature(entry) {
  const slot = entry % SLOTS;
  const [x, y, size] = [3 * slot, entry % 7, 10 + (entry % 5)];
  const ring = [
    [x, y],
    [x + 2, y],
    [x + 2, y + size],
    [x, y + size],
    [x, y],
  ];
  const properties = { entry, padding: '.'.repeat(entry % 11 === 0 ? 9000 : (entry * 37) % 600) };
  return { type: 'Feature', id: slot, properties, geometry: { type: 'Polygon', coordinates: [ring] } };
}

export function createLedger(store) {
  store.transaction(() => {
    for (const name of LAYERS) store.shapes(name, { create: true });
    for (let entry = 0; entry < SLOTS; entry++) writeEntry(store, entry);
  });
  return SLOTS - 1;
}

export function writeEntry(store, entry) {
  store.transaction(() => {
    store.shapes('left').put(slotFeature(entry));
    store.shapes('right').load([slotFeature(entry)]);
  });
}

/** The last entry. Throws unless the store is exactly as that entry left it. */
export function readLedger(store) {
  const entries = Array.from({ length: SLOTS }, (_, slot) => store.shapes('left').properties(slot).entry);
  const last = Math.max(...entries);
  for (const name of LAYERS) {
    const layer = store.shapes(name);
    for (let entry = last - SLOTS + 1; entry <= last; entry++) {
      const { id, properties, geometry } = slotFeature(entry);
      const [x, y] = geometry.coordinates[0][2];
      const stored = layer.get(id);
      const found = JSON.stringify([stored.properties, stored.geometry, layer.at([x, y]), layer.at([x, y + 0.5])]);
      if (found !== JSON.stringify([properties, geometry, [id], []])) {
        throw new Error(`Slot ${id} of ${name} is not as entry ${last} left it`);
      }
    }
  }
  return last;
}
