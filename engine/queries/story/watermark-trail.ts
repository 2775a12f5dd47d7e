import type { Settings } from "../definition";
import { StallWatch } from "./stall-watch";
import type { Story, WatermarkCorner } from "./story";
import type { StoryPicture } from "./story-picture";

/** The ending of a story is at least this long, in event time. */
const ENDING_MS_MIN = 2000;

/** The way of a window's watermark until it closes the window: steps by events, and slopes by the clock. */
export class WatermarkTrail {
  /** As it was last told. */
  watermark = -Infinity;
  readonly stalls = new StallWatch();
  readonly #picture: StoryPicture;
  readonly #closing: number;
  #endingFrom: number;
  #last: WatermarkCorner | null = null;

  constructor(end: number, { delayMs, latenessMs }: Settings, picture: StoryPicture) {
    this.#picture = picture;
    this.#closing = end + latenessMs;
    this.#endingFrom = end - Math.max(ENDING_MS_MIN, 2 * (delayMs + latenessMs));
  }

  get hasStarted(): boolean {
    return this.#last !== null;
  }

  /** Leaves out what came before. */
  start(arrival: number, watermark: number, heldBy: string | null): void {
    this.watermark = watermark;
    this.#addCorner({ arrival, watermark });
    if (watermark < this.#closing) this.stalls.rest(arrival, watermark, heldBy);
  }

  step(arrival: number, watermark: number, heldBy: string | null): void {
    if (this.watermark >= this.#closing) return;
    const hasMoved = watermark > this.watermark;
    if (hasMoved) this.#move([this.#cornerAt(arrival), { arrival, watermark }]);
    if (watermark < this.#closing && (hasMoved || heldBy !== this.stalls.heldBy))
      this.stalls.rest(arrival, watermark, heldBy);
  }

  /** The clock has brought it here by that moment. */
  slope(arrival: number, watermark: number, heldBy: string | null): void {
    if (this.watermark >= this.#closing || watermark <= this.watermark) return;
    this.#move(this.#slopeTo(arrival, watermark));
    if (watermark < this.#closing) this.stalls.rest(arrival, watermark, heldBy);
  }

  /** It changes nothing, so a story doesn't depend on when it was read before. */
  read(now: number, watermark: number, hasEnded: boolean): Pick<Story, "watermarks" | "stalls"> {
    const watermarks = this.#picture.corners();
    if (!this.#last || this.watermark >= this.#closing)
      return { watermarks, stalls: this.stalls.list(-Infinity, true) };
    const isSloping = watermark > this.watermark;
    const rest = isSloping ? this.#slopeTo(now, watermark) : [this.#cornerAt(now)];
    const stalls = this.stalls.list(rest[0]!.arrival, isSloping || hasEnded);
    return { watermarks: [...watermarks, ...rest], stalls };
  }

  #cornerAt(arrival: number): WatermarkCorner {
    return { arrival: Math.max(arrival, this.#last!.arrival), watermark: this.watermark };
  }

  /** The clock moves it a millisecond each millisecond. */
  #slopeTo(arrival: number, watermark: number): [WatermarkCorner, WatermarkCorner] {
    const foot = this.#cornerAt(arrival - (watermark - this.watermark));
    const beyond = Math.max(0, watermark - this.#closing);
    const top = Math.max(foot.arrival, arrival - beyond);
    return [foot, { arrival: top, watermark: watermark - beyond }];
  }

  #move([foot, top]: [WatermarkCorner, WatermarkCorner]): void {
    this.stalls.end(foot.arrival);
    if (foot.arrival > this.#last!.arrival) this.#addCorner(foot);
    this.watermark = top.watermark;
    this.#addCorner(top);
  }

  #addCorner(corner: WatermarkCorner): void {
    if (corner.watermark >= this.#endingFrom) {
      this.#endingFrom = Infinity;
      this.#picture.startPart();
    }
    this.#picture.addCorner((this.#last = corner));
  }
}
