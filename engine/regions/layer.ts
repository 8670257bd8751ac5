export class RegionsLayer {
  constructor(readonly slot: unknown) {}
}
