export class PointsLayer {
  constructor(readonly slot: unknown) {}
}
