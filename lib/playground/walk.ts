import type { Settings } from "../../engine/queries/definition";
import { RowQuery } from "../../engine/queries/row-query";
import type { LateEvent } from "../../engine/queries/rows";
import { TradeBatch } from "../../engine/trades/batch";
import { totalsOf } from "../../engine/trades/summary";
import { SymbolTable } from "../../engine/trades/symbols";
import { hasFired } from "../../engine/windows/rules";
import type { TypedEvent } from "./event-lines";
import { missedSpans, zonesAt } from "./late-zones";
import {
  type EdgeStep,
  type EventStep,
  type PlayStep,
  type PlayWindow,
  readingFor,
  type Walkthrough,
  type WatermarkReading,
} from "./steps";
import { WindowBook } from "./window-book";

/** Throws a TidemarkError if the events make too many windows. */
export function walkThrough(settings: Settings, events: readonly TypedEvent[]): Walkthrough {
  const keys = [...new Set(events.map(({ key }) => key))];
  const walker = new Walker(settings, keys);
  for (const event of events) walker.take(event);
  walker.finish();
  return { settings, keys, steps: walker.steps };
}

/** Gives the engine's pipeline one event or tick at a time, and writes down what it does. */
class Walker {
  readonly steps: PlayStep[] = [];
  readonly #settings: Settings;
  readonly #symbols: SymbolTable;
  readonly #query: RowQuery;
  readonly #book = new WindowBook();
  #clock = 0;
  /** What the pipeline has reported since the last step. */
  #fired: PlayWindow[] = [];
  #closed: PlayWindow[] = [];
  #late: LateEvent[] = [];

  constructor(settings: Settings, keys: string[]) {
    this.#settings = settings;
    this.#symbols = new SymbolTable(keys);
    this.#query = new RowQuery(settings, this.#symbols, {
      firing: (row) => this.#fired.push(this.#book.note(row, "fired")),
      final: (row) => this.#closed.push(this.#book.note(row, "closed")),
      late: (event) => this.#late.push(event),
    });
    this.steps.push({ kind: "start", ...this.#effects() });
  }

  take(event: TypedEvent): void {
    const { key, time, price, quantity, arrival } = event;
    const { windows } = this.#query;
    this.#runClockTo(arrival);
    const symbol = this.#symbols.intern(key);
    const placedAt = this.#settings.time === "event" || !windows ? time : arrival;
    const isOutOfOrder = placedAt < (windows?.policy.frontiers.newest[symbol] ?? -Infinity);
    const met = readingFor(this.steps.at(-1)!, key)?.watermark ?? -Infinity;
    const before = this.#book.unclosed(key);

    const batch = new TradeBatch(this.#symbols, 1);
    batch.push({ symbol: key, id: event.line, time, price, quantity, arrival });
    this.#query.push(batch);

    const late = this.#late.pop() ?? null;
    const taken = this.#takers(key, placedAt, before, late);
    const missed =
      late && windows
        ? missedSpans(windows.assigner, this.#settings, late, placedAt, this.#book.all())
        : [];
    // What fired for the event itself is among its takers. The rest is the watermark's doing.
    this.#fired = this.#fired.filter(
      (window) => !(window.key === key && hasFired(window.end, met)),
    );
    this.steps.push({
      kind: "event",
      event,
      placedAt,
      met,
      isOutOfOrder,
      late,
      zones: windows && zonesAt(windows.assigner, met, this.#settings.latenessMs),
      taken,
      missed: Array.from(missed, (span) => this.#book.noteMiss(key, span)),
      slowest: this.#slowest(),
      gathered: this.#gathered(key),
      ...this.#effects(),
    });
  }

  finish(): void {
    const { readings } = this.steps.at(-1)!;
    this.#query.finish();
    const ended = readings.map((reading) => ({ ...reading, watermark: Infinity }));
    this.steps.push({ kind: "end", ...this.#effects(ended) });
  }

  /** Stops wherever the clock fires or closes a window, and once more if it moves a watermark after that. */
  #runClockTo(arrival: number): void {
    const policy = this.#query.windows?.policy;
    const hasBegun = this.steps.length > 1;
    while (policy?.followsClock && hasBegun && this.#clock < arrival) {
      const alarms = this.#book.unclosed().map(({ key, end, state }) => {
        const due = state === "open" ? end : end + this.#settings.latenessMs;
        return policy.alarmFor(this.#symbols.intern(key), due);
      });
      this.#clock = Math.max(this.#clock + 1, Math.min(arrival, ...alarms));
      this.#query.tick(this.#clock);
      const effects = this.#effects();
      if (effects.moved.length > 0) this.steps.push({ kind: "clock", ...effects });
    }
    this.#clock = arrival;
  }

  /** Brings the key's windows up to date, and finds those that hold the event. */
  #takers(
    key: string,
    time: number,
    before: PlayWindow[],
    late: LateEvent | null,
  ): EventStep["taken"] {
    const state = this.#query.windows?.states[this.#symbols.intern(key)];
    if (!state) return [];
    const held = new Map<string, PlayWindow>();
    for (const { start, end, late, accumulator } of state.lane.newestFirst(Infinity)) {
      const { trades, vwap } = totalsOf(accumulator);
      const now = hasFired(end, state.operator.watermark) ? "fired" : "open";
      const window = this.#book.note({ symbol: key, start, end, late, trades, vwap }, now);
      held.set(window.id, window);
    }
    for (const window of this.#closed) if (window.key === key) held.set(window.id, window);
    // Only a session that has grown or merged goes without closing.
    const gone = before.filter(({ id }) => !held.has(id));
    for (const window of gone) this.#book.forget(window);
    if (late?.outcome === "dropped") return [];
    return [...held.values()]
      .filter(({ start, end }) => start <= time && time < end)
      .sort((a, b) => a.end - b.end)
      .map((after) => ({
        before: [...gone, ...before.filter(({ id }) => id === after.id)].sort(
          (a, b) => a.end - b.end,
        ),
        after,
      }));
  }

  #slowest(): EventStep["slowest"] {
    const frontiers = this.#query.windows?.policy.frontiers;
    if (!frontiers || this.#settings.watermark !== "slowest") return null;
    const { holder, newest, lastArrival, common } = frontiers;
    const idle = this.#symbols.names.filter(
      (_, symbol) =>
        newest[symbol]! < common && this.#clock - lastArrival[symbol]! > this.#settings.idleMs,
    );
    return { key: this.#symbols.name(holder), newest: newest[holder]!, idle };
  }

  #gathered(key: string): string | null {
    const { shape } = this.#settings;
    if (shape.kind === "count") return String(this.#query.counts(this.#symbols.intern(key)).events);
    if (shape.kind !== "volume" && shape.kind !== "notional") return null;
    const { unfinished } = this.#query.outline().bars!.symbols.find((each) => each.symbol === key)!;
    if (this.#fired.length > 0) return "0";
    return totalsOf(unfinished)[shape.kind === "volume" ? "volume" : "quoteVolume"];
  }

  #readings(): WatermarkReading[] {
    const { windows } = this.#query;
    if (!windows) return [];
    const { policy, states } = windows;
    const keys = this.#settings.watermark === "symbol" ? this.#symbols.names : [null];
    const { delayMs } = this.#settings;
    return keys.map((key, symbol) => {
      const state = states[symbol];
      if (!state)
        return { key, watermark: -Infinity, frontier: -Infinity, delayMs, isByClock: false };
      const frontier = policy.frontier(symbol);
      const newest =
        key === null ? Math.max(...policy.frontiers.newest) : policy.frontiers.newest[symbol]!;
      return {
        key,
        // A key's operator hears from the clock only when it has a window to fire or close.
        watermark: Math.max(state.operator.watermark, policy.watermark(symbol)),
        frontier,
        delayMs: policy.delayMs(symbol),
        isByClock: frontier > newest,
      };
    });
  }

  #effects(readings = this.#readings()): Omit<EdgeStep, "kind"> {
    const earlier = this.steps.at(-1)?.readings ?? readings;
    return {
      clock: this.#clock,
      readings,
      moved: readings.filter(({ watermark }, at) => watermark > earlier[at]!.watermark),
      fired: this.#fired.splice(0),
      closed: this.#closed.splice(0),
      windows: this.#book.all(),
    };
  }
}
