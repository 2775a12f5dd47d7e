import type { LateArrival, Observer, TradePane } from "../pipeline/observer";
import type { TimeWindows } from "../pipeline/time-windows";
import type { StoryRequest } from "./story";
import type { StoryScope } from "./window-teller";

type SessionPlace = Pick<StoryScope, "start" | "end" | "after">;

export function timeInSession({ time, end }: StoryRequest, gapMs: number): number {
  return time ?? end! - gapMs;
}

/**
 * Finds the session that holds a time, since its bounds depend on the settings and on later events.
 * Of several, it takes the first that ends at `end` or later, or else the last.
 */
export class SessionFinder implements Observer {
  readonly onlySymbol: number;
  readonly #request: StoryRequest;
  readonly #time: number;
  readonly #gapMs: number;
  #closed: SessionPlace | null = null;
  #lastClosedEnd = -Infinity;
  /** An event with that very time was dropped outside any session, and so has an empty one. */
  #isDroppedAlone = false;

  constructor(symbol: number, request: StoryRequest, gapMs: number) {
    this.onlySymbol = symbol;
    this.#request = request;
    this.#time = timeInSession(request, gapMs);
    this.#gapMs = gapMs;
  }

  closed({ key, start, end }: TradePane): void {
    if (key !== this.onlySymbol) return;
    if (this.#isBetter({ start, end })) this.#closed = { start, end, after: this.#lastClosedEnd };
    this.#lastClosedEnd = end;
  }

  late({ key, outcome, firstEnd }: LateArrival): void {
    if (outcome !== "dropped" || key !== this.onlySymbol) return;
    if (firstEnd === this.#time + this.#gapMs && (this.#closed?.end ?? -Infinity) < firstEnd)
      this.#isDroppedAlone = true;
  }

  scope(windows: TimeWindows): StoryScope | null {
    const time = this.#time;
    const ownEnd = time + this.#gapMs;
    const session = this.#unclosed(windows) ?? this.#closed;
    const isAlone = this.#isDroppedAlone && (!session || this.#request.end === ownEnd);
    const place = isAlone ? { start: time, end: ownEnd, after: ownEnd } : session;
    return place && { symbol: this.onlySymbol, ...place, namedTime: this.#request.time };
  }

  #unclosed(windows: TimeWindows): SessionPlace | null {
    const lane = windows.states[this.onlySymbol]?.lane;
    const pane = lane?.firstAfter(this.#time);
    if (!lane || !pane || !this.#isBetter(pane)) return null;
    const [previous] = lane.newestFirst(pane.end - 1);
    // The newest session grows with each event, and its story should not start over each time.
    const end = lane.firstAfter(pane.end) ? pane.end : Infinity;
    return { start: pane.start, end, after: previous?.end ?? this.#lastClosedEnd };
  }

  #isBetter({ start, end }: Pick<SessionPlace, "start" | "end">): boolean {
    const isSettled = this.#closed && this.#closed.end >= (this.#request.end ?? -Infinity);
    return !isSettled && start <= this.#time && this.#time < end;
  }
}
