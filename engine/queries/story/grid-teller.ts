import type { Grid } from "../../windows/assigners";
import { hasClosed, hasFired } from "../../windows/rules";
import type { LateArrival, TradePane } from "../pipeline/observer";
import { tallyOf } from "./step-list";
import type { StoryRequest } from "./story";
import { type StoryScope, WindowTeller } from "./window-teller";

/** The window that ends at `end`, or else the first that holds the time. */
export function gridScope(grid: Grid, symbol: number, request: StoryRequest): StoryScope {
  const { end: asked = NaN, time = asked - 1 } = request;
  const isEnd = request.end !== undefined && grid.endAtOrBefore(asked) === asked;
  const end = isEnd ? asked : grid.endAfter(time);
  return { symbol, start: grid.startOf(end), end, after: end - 1, namedTime: request.time };
}

/** Tells of a tumbling, sliding or cumulative window. */
export class GridTeller extends WindowTeller {
  fired(pane: TradePane): void {
    if (!this.isOwnPane(pane)) return;
    if (pane.late > 0) this.refired(pane);
    else this.firedOnTime(pane);
  }

  unwantedThrough(_symbol: number, firstEnd: number, lastEnd: number): number {
    const { end } = this.scope;
    return firstEnd > end ? lastEnd : Math.min(lastEnd, end - 1);
  }

  protected takes(time: number, watermark: number): boolean {
    const { start, end } = this.scope;
    return time >= start && time < end && !hasClosed(end, this.settings.latenessMs, watermark);
  }

  protected misses(_time: number, { outcome, firstEnd, lastMissedEnd }: LateArrival): boolean {
    const { end } = this.scope;
    return outcome !== "updated" && firstEnd <= end && end <= lastMissedEnd;
  }

  protected endThatTook(): number {
    return this.scope.end;
  }

  protected taking(isFirst: boolean): void {
    const { scope, entry, list } = this;
    if (isFirst) list.add({ kind: "opened", ...this.eventStep() });
    if (!hasFired(scope.end, entry.watermark)) return;
    if (!list.admits("revised", entry.time === scope.namedTime)) return;
    const pane = this.unclosedPane();
    this.revision = { before: pane ? tallyOf(pane, pane.accumulator) : null };
  }
}
