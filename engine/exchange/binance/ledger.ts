import type { Gap } from "../../tape/completeness";

/** Beyond this many, a symbol's oldest two gaps are reported as one, and no longer fetched. */
const GAPS_MAX = 1000;
/** Binance does not promise that times never go back, so they are compared with this much slack. */
const TIME_SLACK_MS = 5000;

/** A symbol and the position reached in it. Checkpoints and tapes store it. */
export interface BinanceSplit {
  version: 1;
  symbol: string;
  firstId: number;
  firstTime: number;
  lastId: number;
  lastTime: number;
  gaps: Gap[];
  /** Gaps from before the ids started over, which can never be filled. */
  lostGaps: Gap[];
  /** Gaps up to this id were given up, and are not fetched again. */
  leftUpToId: number;
  startedOverAt: number;
  /** The user removed it, so what has happened since is a gap to report, but not to fetch. */
  removed: boolean;
}

/** How a trade's id relates to those seen. `fills` a gap; `stale` is from before the ids started over. */
export type Verdict = "next" | "jump" | "fills" | "repeat" | "starts-over" | "stale";

/** Which of a symbol's ids have come: all from the first to the last, but for the gaps. */
export class Ledger {
  readonly symbol: string;
  firstId = NaN;
  firstTime = NaN;
  lastId = NaN;
  lastTime = NaN;
  /** In order of id. Replaced and never changed, so that a split can share it. */
  gaps: Gap[] = [];
  lostGaps: Gap[] = [];
  leftUpToId = -1;
  startedOverAt = 0;
  /** New gaps, for which no request has been queued yet. */
  readonly opened: Gap[] = [];
  protected wasRemoved = false;

  constructor(symbol: string) {
    this.symbol = symbol;
  }

  get removed(): boolean {
    return this.wasRemoved;
  }

  get hasPosition(): boolean {
    return !Number.isNaN(this.lastId);
  }

  /** Classifies a trade by its id and time, and changes nothing. */
  judge(id: number, time: number): Verdict {
    if (!this.hasPosition) return "next";
    if (time < this.startedOverAt) return "stale";
    if (id > this.lastId) return id === this.lastId + 1 ? "next" : "jump";
    // A missing trade is older than the ones after it, and a repeated one is no newer than itself.
    const missing = id < this.firstId || this.firstMissing(id, id) !== null;
    if (time > this.lastTime + (missing ? TIME_SLACK_MS : 0)) return "starts-over";
    return missing ? "fills" : "repeat";
  }

  /** Records a trade whose verdict is `next`, `jump` or `fills`. */
  enter(id: number, time: number): void {
    if (!this.hasPosition) {
      this.firstId = this.lastId = id;
      this.firstTime = this.lastTime = time;
    } else if (id > this.lastId) {
      if (id > this.lastId + 1) this.open(this.lastId + 1, id - 1, this.lastTime, time);
      this.lastId = id;
    } else if (id < this.firstId) {
      if (id < this.firstId - 1) this.open(id + 1, this.firstId - 1, time, this.firstTime);
      this.firstId = id;
      this.firstTime = time;
    } else this.close(id, id, time, time);
    this.lastTime = Math.max(this.lastTime, time);
  }

  startOver(id: number, time: number): void {
    // If the id lies in a gap, the jump that opened it was false, and the rest of it never existed.
    if (this.firstMissing(id, id) !== null) this.close(id, this.lastId, time, time);
    this.lostGaps = [...this.lostGaps, ...this.gaps].slice(-GAPS_MAX);
    this.gaps = [];
    this.opened.length = 0;
    this.leftUpToId = -1;
    this.startedOverAt = Math.max(this.lastTime + 1, time - TIME_SLACK_MS);
    this.lastId = NaN;
    this.enter(id, time);
  }

  /** The ids in a range, whose ends have these times, are no longer missing. */
  close(fromId: number, toId: number, fromTime: number, toTime: number): void {
    const first = this.#firstGapReaching(fromId);
    let end = first;
    while (end < this.gaps.length && this.gaps[end]!.fromId <= toId) end++;
    if (end === first) return;
    const [lowest, highest] = [this.gaps[first]!, this.gaps[end - 1]!];
    const kept = [
      this.#gap(lowest.fromId, fromId - 1, lowest.fromTime, fromTime),
      this.#gap(toId + 1, highest.toId, toTime, highest.toTime),
    ].filter((gap) => gap.fromId <= gap.toId);
    this.gaps = this.gaps.toSpliced(first, end - first, ...kept);
  }

  firstMissing(fromId: number, toId: number): number | null {
    const gap = this.gaps[this.#firstGapReaching(fromId)];
    return gap && gap.fromId <= toId ? Math.max(fromId, gap.fromId) : null;
  }

  /** Null until a trade has come. */
  split(): BinanceSplit | null {
    if (!this.hasPosition) return null;
    return {
      version: 1,
      symbol: this.symbol,
      firstId: this.firstId,
      firstTime: this.firstTime,
      lastId: this.lastId,
      lastTime: this.lastTime,
      gaps: this.gaps,
      lostGaps: this.lostGaps,
      leftUpToId: this.leftUpToId,
      startedOverAt: this.startedOverAt,
      removed: this.removed,
    };
  }

  restore(split: BinanceSplit): void {
    this.firstId = split.firstId;
    this.firstTime = split.firstTime;
    this.lastId = split.lastId;
    this.lastTime = split.lastTime;
    this.gaps = split.gaps;
    this.lostGaps = split.lostGaps;
    this.leftUpToId = split.leftUpToId;
    this.startedOverAt = split.startedOverAt;
    this.wasRemoved = split.removed;
  }

  protected open(fromId: number, toId: number, fromTime: number, toTime: number): void {
    const gap = this.#gap(fromId, toId, fromTime, toTime);
    this.opened.push(gap);
    this.gaps = this.gaps.toSpliced(this.#firstGapReaching(fromId), 0, gap);
    if (this.gaps.length <= GAPS_MAX) return;
    const [oldest, second] = [this.gaps[0]!, this.gaps[1]!];
    this.gaps.splice(0, 2, this.#gap(oldest.fromId, second.toId, oldest.fromTime, second.toTime));
    this.leftUpToId = Math.max(this.leftUpToId, second.toId);
  }

  #gap(fromId: number, toId: number, time: number, otherTime: number): Gap {
    const [fromTime, toTime] = [Math.min(time, otherTime), Math.max(time, otherTime)];
    return { symbol: this.symbol, fromId, toId, fromTime, toTime };
  }

  #firstGapReaching(id: number): number {
    let [low, high] = [0, this.gaps.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.gaps[middle]!.toId < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
