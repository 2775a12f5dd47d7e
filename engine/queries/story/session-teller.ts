import { hasClosed, hasFired, reaches } from "../../windows/rules";
import type { Meter } from "../meter";
import type { LateArrival, TradePane } from "../pipeline/observer";
import type { Subject } from "../replay/replay";
import { tallyOf } from "./step-list";
import { type StoryScope, WindowTeller } from "./window-teller";

/** Tells of a session, and of those that were merged into it. `scope.after` ends the one before. */
export class SessionTeller extends WindowTeller {
  readonly #gapMs: number;
  /** The times of the dropped events that count on it, and not on a session that it overlaps. */
  readonly #missable: { from: number; to: number };
  #hasSuccessor = false;
  /** The entering event is late, and the operator has yet to say so. */
  #awaitsRefiring = false;

  constructor(subject: Subject, scope: StoryScope, meter: Meter, gapMs: number) {
    super(subject, scope, meter);
    this.#gapMs = gapMs;
    this.#missable = { from: scope.start, to: scope.end - gapMs };
  }

  opened(): void {
    if (!this.entry.isOwn || !this.list.admits("other")) return;
    this.list.add({ kind: "opened", ...this.eventStep() });
  }

  merging(parts: readonly TradePane[], start: number, end: number): void {
    const { isOwn, watermark } = this.entry;
    if (!isOwn) return;
    const isMerge = parts.length > 1;
    const reopens = hasFired(parts[0]!.end, watermark) && !hasFired(end, watermark);
    if (!(isMerge || reopens) || !this.list.admits("other")) return;
    const tallies = parts.map((part) => tallyOf(part, part.accumulator));
    const kind = isMerge ? "merged" : "reopened";
    this.list.add({ kind, ...this.eventStep(), parts: tallies, start, end });
  }

  fired(pane: TradePane): void {
    if (!this.isOwnPane(pane)) return;
    if (this.#awaitsRefiring) this.refired(pane);
    else this.firedOnTime(pane);
    this.#awaitsRefiring = false;
  }

  override closed(pane: TradePane): void {
    super.closed(pane);
    const { after, end } = this.scope;
    if (pane.key !== this.onlySymbol || after === end) return;
    const missable = this.#missable;
    if (pane.end <= after) missable.from = Math.max(missable.from, pane.start);
    if (pane.end <= end || this.#hasSuccessor) return;
    this.#hasSuccessor = true;
    missable.to = Math.min(missable.to, pane.start - 1);
  }

  /** Sessions close in order, so once the one before has closed, nothing else ends before this one. */
  protected takes(time: number, watermark: number): boolean {
    const { after, end } = this.scope;
    const { latenessMs } = this.settings;
    if (time >= end || hasClosed(end, latenessMs, watermark)) return false;
    return time > after || hasClosed(after, latenessMs, watermark);
  }

  protected misses(time: number, { outcome, watermark }: LateArrival): boolean {
    const { from, to } = this.#missable;
    const isClosed = hasClosed(this.scope.end, this.settings.latenessMs, watermark);
    return outcome === "dropped" && isClosed && time >= from && time <= to;
  }

  protected taking(): void {
    const { time, watermark } = this.entry;
    const reach = time + this.#gapMs;
    if (!hasFired(reach, watermark)) return;
    const { lane } = this.windows.states[this.onlySymbol]!;
    const first = lane.firstAfter(time - 1);
    const parts = [first, first && lane.firstAfter(first.end)].filter(
      (part): part is TradePane => part !== undefined && reaches(reach, part.start),
    );
    const end = Math.max(reach, ...parts.map((part) => part.end));
    if (!hasFired(end, watermark) || hasClosed(end, this.settings.latenessMs, watermark)) return;
    this.#awaitsRefiring = true;
    if (!this.list.admits("revised", time === this.scope.namedTime)) return;
    this.revision = { before: parts.length === 1 ? tallyOf(first!, first!.accumulator) : null };
  }

  protected endThatTook({ firstEnd }: LateArrival): number {
    return firstEnd;
  }
}
