export class RasterLayer {
  constructor(readonly slot: unknown) {}
}
