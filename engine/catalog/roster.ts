/** An engine holds some kilobytes of working memory, and one that has written holds more. */
const ENGINES = 64;
const BUDGET_BYTES_PER_ENGINE = 1 << 17;
const WRITERS = 32;

interface Resting {
  rest(): void;
}

function admit(members: Set<Resting>, slot: Resting, limit: number): void {
  if (members.has(slot) || members.add(slot).size <= limit) return;
  const [oldest] = members;
  members.delete(oldest);
  oldest.rest();
}

/** Keeps down the engines that are alive, however many layers a store has, by sending the oldest to rest. */
export class Roster {
  private readonly engines = new Set<Resting>();
  private readonly writers = new Set<Resting>();

  constructor(private readonly budget: number) {}

  enter(slot: Resting): void {
    admit(this.engines, slot, Math.max(ENGINES, this.budget / BUDGET_BYTES_PER_ENGINE));
  }

  enterWriter(slot: Resting): void {
    admit(this.writers, slot, WRITERS);
  }
}
