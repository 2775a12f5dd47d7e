import { alignDown } from "../../time/periods";
import { TradeBatch } from "../../trades/batch";
import { addRow, createSummary, type TradeSummary } from "../../trades/summary";
import type { Settings } from "../definition";

const SECOND_MS = 1000;
/** With fewer rows to a sum than this, a digest saves little time and costs much room. */
const ROWS_PER_SUM_MIN = 8;

/**
 * Rows, boiled down once for all definitions whose window edges are whole seconds. An event that
 * came before the frontier passed the end of its second is late under none of them, and is in every
 * firing of its windows; so those are summed by symbol and second, and may be added early. Only the
 * rest, the stragglers, must be looked at singly and in order.
 */
export interface Digest {
  readonly sums: readonly { symbol: number; second: number; summary: TradeSummary }[];
  readonly stragglers: TradeBatch;
  /** For each straggler, the newest time before it: of any symbol, and of its own. */
  readonly sharedNewest: Float64Array;
  readonly ownNewest: Float64Array;
  readonly symbols: readonly {
    symbol: number;
    events: number;
    newest: number;
    lastArrival: number;
  }[];
  /** It holds only for a reader whose newest time, of any symbol, is this one. */
  readonly frontierBefore: number;
  readonly lastArrival: number;
}

export function acceptsDigests({
  shape,
  offsetMs,
  time,
  watermark,
  symbols,
  disorder,
}: Settings): boolean {
  if (time !== "event" || watermark === "slowest" || symbols || disorder) return false;
  const whole = (...lengths: number[]): boolean =>
    [offsetMs, ...lengths].every((ms) => ms % SECOND_MS === 0);
  if (shape.kind === "tumbling") return whole(shape.sizeMs);
  if (shape.kind === "sliding") return whole(shape.sizeMs, shape.slideMs);
  return shape.kind === "cumulative" && whole(shape.periodMs, shape.stepMs);
}

export function newestOfAll(newest: readonly number[]): number {
  return newest.reduce((a, b) => Math.max(a, b), -Infinity);
}

/** `newestBefore` is by symbol. Null if a digest would not pay. */
export function digestRows(
  batch: TradeBatch,
  from: number,
  to: number,
  newestBefore: readonly number[],
): Digest | null {
  const states = batch.symbols.names.map((_, symbol) => ({
    symbol,
    events: 0,
    newest: newestBefore[symbol] ?? -Infinity,
    lastArrival: -Infinity,
    second: NaN,
    summary: null as TradeSummary | null,
  }));
  const sums: Digest["sums"][number][] = [];
  const [stragglerRows, sharedNewest, ownNewest]: [number[], number[], number[]] = [[], [], []];
  const frontierBefore = newestOfAll(newestBefore);
  let frontier = frontierBefore;
  let second = alignDown(frontier, SECOND_MS);

  for (let row = from; row < to; row++) {
    const state = states[batch.symbol[row]!]!;
    const time = batch.time[row]!;
    state.events++;
    state.lastArrival = batch.arrival[row]!;
    if (time < second) {
      stragglerRows.push(row);
      sharedNewest.push(frontier);
      ownNewest.push(state.newest);
    } else {
      if (time >= frontier) frontier = time;
      if (time >= second + SECOND_MS) second = alignDown(time, SECOND_MS);
      if (state.second !== second) {
        if (sums.length * ROWS_PER_SUM_MIN >= to - from) return null;
        state.second = second;
        sums.push({ symbol: state.symbol, second, summary: (state.summary = createSummary()) });
      }
      addRow(state.summary!, batch, row);
    }
    if (time >= state.newest) state.newest = time;
  }
  if (4 * stragglerRows.length > to - from) return null;

  const stragglers = new TradeBatch(batch.symbols, stragglerRows.length);
  for (const row of stragglerRows) stragglers.pushRow(batch, row);
  return {
    sums,
    stragglers,
    sharedNewest: Float64Array.from(sharedNewest),
    ownNewest: Float64Array.from(ownNewest),
    symbols: states.filter((state) => state.events > 0),
    frontierBefore,
    lastArrival: batch.arrival[to - 1]!,
  };
}
