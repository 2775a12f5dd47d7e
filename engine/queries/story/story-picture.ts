import type { Account } from "../budget";
import { EventCells } from "./event-cells";
import type { EventRole, StoryCell, WatermarkCorner } from "./story";
import { ThinnedLine } from "./thinned-line";

interface PicturePart {
  cells: Partial<Record<EventRole, EventCells>>;
  line: ThinnedLine;
}

/**
 * A story's events and watermark, in bounded room. Each new part is thinned by itself, so the last
 * seconds of an hour's window can be drawn as finely as a short window is.
 */
export class StoryPicture {
  readonly #account: Account;
  readonly #parts: PicturePart[] = [];

  constructor(account: Account) {
    this.#account = account;
    this.startPart();
  }

  startPart(): void {
    this.#parts.push({ cells: {}, line: new ThinnedLine(this.#account) });
  }

  addEvent(role: EventRole, arrival: number, time: number): void {
    const { cells } = this.#parts.at(-1)!;
    (cells[role] ??= new EventCells(role, this.#account)).add(arrival, time);
  }

  addCorner(corner: WatermarkCorner): void {
    this.#parts.at(-1)!.line.add(corner);
  }

  cells(): StoryCell[] {
    return this.#parts.flatMap(({ cells }) => Object.values(cells).flatMap((each) => each.list()));
  }

  corners(): WatermarkCorner[] {
    return this.#parts.flatMap(({ line }) => line.corners);
  }
}
