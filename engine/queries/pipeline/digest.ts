import { evenPeriods, type Periods } from "../../time/periods";
import { TradeBatch } from "../../trades/batch";
import { addRow, copySummary, createSummary, type TradeSummary } from "../../trades/summary";
import type { Settings } from "../definition";
import { BLOCK_ROWS, DIGEST_SYMBOLS_MAX, digestLoop } from "./digest-loop";
import type { Timeline } from "./timeline";

const SECOND_MS = 1000;
const BEFORE_ALL = { start: -Infinity, end: -Infinity };

export interface Slicing {
  sliceAt: Periods;
  /** With fewer rows to a sum than this, a digest would not pay. */
  rowsPerSumMin: number;
}

/** One-second slices, which suit every definition whose window edges are whole seconds. */
const BY_SECOND: Slicing = { sliceAt: evenPeriods(SECOND_MS, 0), rowsPerSumMin: 8 };

/**
 * A run of rows, summed in advance for windows that have no edge inside a slice. An event that
 * arrived before the frontier passed the end of its slice is on time under any delay, so such
 * events are summed by symbol and slice, and may be added early. Only the rest, the stragglers,
 * must be added one at a time and in order.
 */
export interface Digest {
  readonly sums: readonly { symbol: number; start: number; summary: TradeSummary }[];
  readonly stragglers: TradeBatch;
  /** For each straggler, the newest time before it: of any symbol, and of its own. */
  readonly sharedNewest: ArrayLike<number>;
  readonly ownNewest: ArrayLike<number>;
  /** In order of first sight. */
  readonly symbols: readonly {
    symbol: number;
    events: number;
    newest: number;
    lastArrival: number;
  }[];
  /** The frontier before the first row. The digest is valid only for a run with that frontier. */
  readonly frontierBefore: number;
  readonly lastArrival: number;
  /** A stored digest has this, as has one by slices. Null if it was stored without one. */
  timeline?(): Timeline | null;
}

export function acceptsDigests(settings: Settings): boolean {
  const { shape, offsetMs, time, watermark, symbols, disorder } = settings;
  if (time !== "event" || watermark === "slowest" || symbols || disorder) return false;
  // A digest knows each symbol's own frontier, and no group's.
  if (settings.combine && watermark === "symbol") return false;
  if (settings.quietMs < Infinity || settings.autoLatePerMillion) return false;
  const whole = (...lengths: number[]): boolean =>
    [offsetMs, ...lengths].every((ms) => ms % SECOND_MS === 0);
  if (shape.kind === "tumbling") return whole(shape.sizeMs);
  if (shape.kind === "sliding") return whole(shape.sizeMs, shape.slideMs);
  return shape.kind === "cumulative" && whole(shape.periodMs, shape.stepMs);
}

/** What is left of a digest from that straggler and sum on, as a copy that can be kept. */
export function restOfDigest(digest: Digest, firstRow: number, firstSum: number): Digest {
  const stragglers = new TradeBatch(digest.stragglers.symbols, 0);
  stragglers.append(digest.stragglers, firstRow);
  const [sharedNewest, ownNewest] = [digest.sharedNewest, digest.ownNewest].map((times) =>
    Float64Array.from(times).subarray(firstRow),
  );
  const sums = digest.sums
    .slice(firstSum)
    .map((sum) => ({ ...sum, summary: copySummary(sum.summary) }));
  return { ...digest, sums, stragglers, sharedNewest: sharedNewest!, ownNewest: ownNewest! };
}

export function newestOfAll(newest: readonly number[]): number {
  return newest.reduce((a, b) => Math.max(a, b), -Infinity);
}

/** `newestBefore` is by symbol; `stragglers` is overwritten. Null if a digest would not pay. */
export function digestRows(
  batch: TradeBatch,
  from: number,
  to: number,
  newestBefore: readonly number[],
  { sliceAt, rowsPerSumMin }: Slicing = BY_SECOND,
  stragglers = new TradeBatch(batch.symbols, 0),
): Digest | null {
  if (batch.symbols.names.length > DIGEST_SYMBOLS_MAX) return null;
  const loop = digestLoop;
  const frontierBefore = newestOfAll(newestBefore);
  loop.reset(batch.symbols.names.length, newestBefore, frontierBefore);
  let slice = frontierBefore === -Infinity ? BEFORE_ALL : sliceAt(frontierBefore);
  const sums: Digest["sums"][number][] = [];
  /** The newest slice's sums, by symbol. */
  const open = new Map<number, TradeSummary>();
  const closeAll = (): void => {
    for (const [symbol, summary] of open) loop.closeSum(symbol, summary);
    open.clear();
  };
  const [sharedNewest, ownNewest]: [number[], number[]] = [[], []];
  stragglers.clear();

  for (let first = from; first < to; first += BLOCK_ROWS) {
    const rows = Math.min(BLOCK_ROWS, to - first);
    loop.load(batch, first, first + rows);
    for (let at = 0; (at = loop.add(at, rows, slice.start, slice.end)) < rows; at++) {
      const symbol = batch.symbol[first + at]!;
      const time = batch.time[first + at]!;
      if (time >= slice.end) {
        closeAll();
        slice = sliceAt(time);
      }
      let summary = open.get(symbol);
      if (summary) loop.closeSum(symbol, summary);
      else if (sums.length * rowsPerSumMin >= to - from) return null;
      else {
        open.set(symbol, (summary = createSummary()));
        sums.push({ symbol, start: slice.start, summary });
      }
      addRow(summary, batch, first + at);
      loop.openSum(symbol, summary, time);
    }
    if (4 * (stragglers.length + loop.state.stragglers) > to - from) return null;
    loop.copyStragglers(batch, stragglers);
    for (let at = 0; at < 3 * loop.state.stragglers; at += 3) {
      sharedNewest.push(loop.stragglers[at + 1]!);
      ownNewest.push(loop.stragglers[at + 2]!);
    }
  }
  closeAll();

  const symbols = Array.from(loop.seen.subarray(0, loop.state.seen), (symbol) => ({
    symbol,
    events: loop.events[symbol]!,
    newest: loop.newest[symbol]!,
    lastArrival: batch.arrival[loop.lastRow[symbol]!]!,
  }));
  const lastArrival = batch.arrival[to - 1]!;
  return { sums, stragglers, sharedNewest, ownNewest, symbols, frontierBefore, lastArrival };
}
