/**
 * The server draws the map. While the next picture is on its way, the last one is moved and stretched with the camera,
 * over the widest one seen so far. Only one is asked for at a time, so a slow layer never builds up a queue.
 */
import type { Bounds } from '../protocol.js';
import { Camera } from './camera.js';
import { getPicture, type Picture, type Subject } from './requests.js';

const ACCENT = '#e8590c';

export class MapView {
  readonly camera = new Camera();
  /** The window being dragged. */
  draft: Bounds | undefined;
  private subject: Subject | undefined;
  private latest: Picture | undefined;
  private widest: Picture | undefined;
  private isStale = false;

  /** `notify` is told after each picture what is amiss, or ''. `follow` is told of every change. */
  constructor(
    readonly canvas: HTMLCanvasElement,
    private readonly notify: (problem: string) => void,
    private readonly follow: () => void,
  ) {
    this.measure();
    new ResizeObserver(() => this.measure()).observe(canvas);
  }

  show(subject: Subject): void {
    const withoutQuestion = (each?: Subject) => JSON.stringify({ ...each, question: undefined });
    if (subject.layer !== this.subject?.layer) this.latest = undefined;
    if (withoutQuestion(subject) !== withoutQuestion(this.subject)) this.widest = undefined;
    this.subject = subject;
    this.moved();
  }

  moved(): void {
    this.paint();
    this.follow();
    this.isStale = true;
    if (this.canvas.ariaBusy !== 'true') void this.fetchPictures();
  }

  paint(): void {
    const { canvas, camera } = this;
    const context = canvas.getContext('2d') as CanvasRenderingContext2D;
    context.reset();
    context.scale(canvas.width / camera.width, canvas.height / camera.height);
    for (const picture of [this.widest, this.latest]) {
      if (picture) context.drawImage(picture.image, ...camera.rectangleOf(picture.window));
    }
    const question = this.draft ? { window: this.draft } : this.subject?.question;
    if (!question) return;
    if ('window' in question) context.rect(...camera.rectangleOf(question.window));
    else context.arc(...camera.toScreen(question.at), 6, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: 'white', lineWidth: 4.5 }).stroke();
    Object.assign(context, { strokeStyle: ACCENT, lineWidth: 2 }).stroke();
  }

  private measure(): void {
    const { canvas, camera } = this;
    camera.width = canvas.clientWidth || 1;
    camera.height = canvas.clientHeight || 1;
    canvas.width = Math.round(camera.width * devicePixelRatio);
    canvas.height = Math.round(camera.height * devicePixelRatio);
    this.moved();
  }

  private async fetchPictures(): Promise<void> {
    const { canvas, camera } = this;
    while (this.isStale && this.subject) {
      const { subject } = this;
      canvas.ariaBusy = 'true';
      this.isStale = false;
      try {
        const picture = await getPicture(subject, camera.window, camera.width, camera.height);
        if (subject === this.subject) this.accept(picture);
      } catch (error) {
        this.notify((error as Error).message);
      }
      canvas.ariaBusy = 'false';
    }
  }

  private accept(picture: Picture): void {
    const span = (each?: Picture) => (each ? each.window[2] - each.window[0] : 0);
    this.latest = picture;
    if (span(picture) > span(this.widest)) this.widest = picture;
    this.notify(picture.hasTree ? '' : 'The tree has too many cells here to draw. Zoom in.');
    this.paint();
  }
}
