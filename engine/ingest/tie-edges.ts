import type { Tie } from "../io/trade-source";
import type { Settings } from "../queries/definition";
import { assignerOf } from "../queries/pipeline/assigner";

/** Whether any of the ties may be a window's first or last millisecond, where its order matters. */
export function anyAtEdge(ties: readonly Tie[], settings: Settings): boolean {
  const assigner = settings.time === "event" ? assignerOf(settings) : null;
  return ties.some(({ time, neighbours }) => {
    if (!assigner) return true;
    const [earlier, later] = [Math.min(...neighbours), Math.max(...neighbours)];
    if (!(earlier < time && time < later)) return true;
    if (assigner.kind === "sessions")
      return Math.max(time - earlier, later - time) > assigner.gapMs;
    const { start, end } = assigner.sliceAt(time);
    return earlier < start || later >= end;
  });
}
