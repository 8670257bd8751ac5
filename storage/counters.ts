/** Counts taken where the work happens: in the pager, and at the file calls. */
export class Counters {
  /** Pages asked of the buffer pool, whether it held them or not. */
  pageRequests = 0;
  /** Pages read from any file. */
  pageReads = 0;
  /** Pages written to the store file, or spilled to a temporary one. */
  pageWrites = 0;
  /** Frames appended to the log. */
  logWrites = 0;
  /** Syncs of files and folders. */
  syncs = 0;

  reset(): void {
    Object.assign(this, new Counters());
  }
}
