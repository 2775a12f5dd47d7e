// The rules of docs/symbols.md, from the naive model's windows and plain lists of events.
import type { TradeInput } from "../../trades/trade";
import type { Definition } from "../definition";
import { naiveRun } from "./naive-model";
import { admit, duration, type Event, gridWindows, groupFor, totals } from "./naive-parts";

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const most = (values: number[]) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const volumeOf = (events: Event[]) => sum(events.map(({ quantity }) => Number(quantity)));

export function naiveOverview(definition: Definition, input: TradeInput[], which: string) {
  const run = naiveRun(definition, input, { finish: false });
  const all = admit(input);
  const clock = all.at(-1)?.arrival ?? -Infinity;
  const events = all.filter(({ symbol }) => definition.symbols?.includes(symbol) ?? true);
  const [kind, length] = definition.window.split(/[:/]/);
  const isBars = /count|volume|notional/.test(kind);
  const isOnGrid = !isBars && kind !== "session";
  const goesByArrival = !isBars && (definition.time ?? "event") !== "event";
  const timeOf = (event: Event) => (goesByArrival ? event.arrival : event.time);
  const newest = most((isBars ? events : run.events).map(timeOf));

  const firstWindow = (time: number) =>
    gridWindows(definition, time)
      .map(([start, end]) => ({ start, end }))
      .toSorted((a, b) => a.end - b.end)[0];
  let window = isOnGrid && newest > -Infinity ? firstWindow(newest) : null;
  if (window && which === "previous") {
    // The last millisecond whose first window ends sooner.
    let [before, after] = [window.start - 1, newest];
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (firstWindow(middle).end < window.end) before = middle;
      else after = middle;
    }
    window = firstWindow(before);
  }

  const periodMs = 60_000 * (isOnGrid ? Math.ceil(duration(length) / 360_000) : 1);
  function usualOf(own: Event[]) {
    const first = Math.max(
      -most(own.map(({ time }) => -time)),
      goesByArrival ? all[0].arrival : -Infinity,
    );
    const to = Math.floor((window?.start ?? newest) / periodMs) * periodMs;
    const from = Math.max(to - 60 * periodMs, Math.ceil(first / periodMs) * periodMs);
    const within = own.filter((event) => timeOf(event) >= from && timeOf(event) < to);
    const spanMs = Math.max(0, to - from);
    return { spanMs, pace: volumeOf(within) / spanMs };
  }

  const nameOf = (symbol: string) => groupFor(definition, symbol)?.name ?? symbol;

  const rows = [...new Set(events.map(({ symbol }) => nameOf(symbol)))].map((symbol) => {
    const isOwn = (each: { symbol: string }) => nameOf(each.symbol) === symbol;
    const own = events.filter(isOwn);
    const members = [...new Set(own.map((each) => each.symbol))].map((member) =>
      own.filter((each) => each.symbol === member),
    );
    const windows = run.windows.filter((each) => isOwn(each) && each.events.length > 0);
    const [last, before] = (isBars ? windows : windows.toSorted((a, b) => a.end - b.end)).reverse();
    const bounds = isOnGrid ? window : last;
    const held = (isOnGrid ? windows.find(({ end }) => end === window?.end) : last)?.events ?? [];
    const incomplete = run.windows.some(
      (each) =>
        isOwn(each) &&
        (isOnGrid ? each.end === window?.end : each === last) &&
        each.missed.some(({ backfill }) => backfill),
    );
    const zero = bounds && !incomplete ? "0" : null;
    const sums = held.length > 0 ? totals(held) : null;
    const sided = held.filter(({ side }) => side);

    const usuals = members.map(usualOf);
    const from = isOnGrid ? bounds?.start : Math.min(last?.start, before?.end ?? Infinity);
    const passedMs = Math.min(bounds?.end, newest + 1) - from;
    const pace = sum(usuals.map((usual) => usual.pace));
    const isKnown =
      !incomplete && pace > 0 && passedMs >= Math.min(10_000, (bounds?.end - from) / 10);

    const lags = members.flatMap((list) => {
      const sample = list
        .filter(({ backfill }) => !backfill)
        .slice(-15)
        .filter(({ arrival }) => arrival >= clock - 300_000)
        .map(({ arrival, time }) => arrival - time);
      return sample.sort((a, b) => a - b)[Math.ceil(sample.length / 2) - 1] ?? [];
    });
    return {
      symbol,
      price: totals(own).close,
      start: bounds?.start ?? null,
      end: bounds?.end ?? null,
      change: sums && Number(sums.close) / Number(sums.open) - 1,
      vwap: sums?.vwap ?? null,
      volume: sums?.volume ?? zero,
      quoteVolume: sums?.quoteVolume ?? zero,
      trades: sums?.trades ?? (zero && 0),
      buyShare: sided.length
        ? volumeOf(sided.filter(({ side }) => side === "buy")) / volumeOf(sided)
        : null,
      relativeVolume: isKnown ? volumeOf(held) / passedMs / pace : null,
      usualMs: Math.min(...usuals.map(({ spanMs }) => spanMs)),
      events: run.events.filter(isOwn).length,
      late: run.late.filter(isOwn).length,
      lagMs: lags.length > 0 ? most(lags) : null,
      silenceMs: clock - own.at(-1)!.arrival,
    };
  });
  return { rows, window };
}
