/** Calls `attempt` every `pause` milliseconds, blocking the thread, until it gives something or `patience` runs out. */
export function poll<Result>(attempt: () => Result, patience: number, pause: number): Result {
  const start = Date.now();
  // The pauses are added up too, because the clock may be set back, or stopped by a test's fake timers.
  for (let paused = 0; ; paused += pause) {
    const result = attempt();
    if (result || Math.max(paused, Date.now() - start) >= patience) return result;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
}
