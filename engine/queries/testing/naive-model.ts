// The rules of docs/windows.md, written as plainly as they can be: each window is a list of its
// events. It imports nothing from the engine, so that the two can't share a mistake.
import type { Trade, TradeInput } from "../../trades/trade";
import type { Definition } from "../definition";
import type { LateEvent, ResultRow } from "../rows";
import { naiveAutoDelay } from "./naive-auto-delay";
import {
  admit,
  disordered,
  duration,
  type Event,
  exact,
  gridWindows,
  rowSymbol,
  shares,
  totals,
} from "./naive-parts";

interface Window {
  symbol: string;
  start: number;
  end: number;
  events: Event[];
  late: number;
  missed: Event[];
  state: "open" | "fired" | "closed";
  firings: Moment[];
  closing?: Moment;
}

/** When something happened, by the arrival clock: null at the end of the input. */
export interface Moment {
  at: number | null;
  backfill?: boolean;
}

export function naiveRun(
  definition: Definition,
  input: TradeInput[],
  { finish = true, withFiredAt = false } = {},
) {
  const all = admit(input);
  const clock = all.at(-1)?.arrival ?? -Infinity;
  const admitted = all.filter((event) => definition.symbols?.includes(event.symbol) ?? true);
  const isBars = /^(count|volume|notional)/.test(definition.window);
  const isQuiet = !isBars && duration(definition.quiet ?? "inf") < Infinity;
  // With quiet, the clock lets held events in too.
  const events = disordered(
    admitted,
    definition.disorder,
    finish ? Infinity : isQuiet ? clock : -Infinity,
  );
  const run = isBars ? bars(definition, events) : timeWindows(definition, events, clock, finish);
  const shown = (rows: ResultRow[]) =>
    rows.map(({ firedAt, ...row }): ResultRow => (withFiredAt ? { ...row, firedAt } : row));
  return { events, ...run, firings: shown(run.firings), final: shown(run.final) };
}

function bars(definition: Definition, events: Event[]) {
  const [kind, amount, slide = amount] = definition.window.split(/[:/]/);
  const rows: ResultRow[] = [];
  const windows: Window[] = [];
  const lists = new Map<string, Event[]>();
  for (const event of events) {
    const symbol = rowSymbol(definition, event.symbol);
    const list = [...(lists.get(symbol) ?? []), event];
    const worth = (each: Trade) =>
      exact(each.quantity) * exact(kind === "notional" ? each.price : "1");
    const full =
      kind === "count"
        ? list.length % Number(slide) === 0
        : list.reduce((sum, each) => sum + worth(each), 0n) >= exact(amount!) * exact("1");
    lists.set(symbol, full && kind !== "count" ? [] : list);
    if (!full) continue;
    const held = kind === "count" ? list.slice(-Number(amount)) : list;
    const times = held.map(({ time }) => time);
    const seq = rows.filter((row) => row.symbol === symbol).length + 1;
    rows.push({
      symbol,
      start: Math.min(...times),
      end: Math.max(...times) + 1,
      ...totals(held),
      ...shares(definition, symbol, held),
      late: 0,
      seq,
      firedAt: event.arrival,
    });
    const moment = { at: event.arrival, backfill: event.backfill };
    windows.push({
      ...rows.at(-1)!,
      events: held,
      missed: [],
      state: "closed",
      firings: [moment],
      closing: moment,
    });
  }
  const heldMax = Math.min(1, rows.length);
  return { firings: rows, final: rows, late: [] as LateEvent[], windows, heldMax };
}

function timeWindows(definition: Definition, events: Event[], clock: number, finish: boolean) {
  const auto = definition.delay?.startsWith("auto") ? naiveAutoDelay(definition) : null;
  const firstDelay = auto ? 1000 : duration(definition.delay ?? "inf");
  const quiet = duration(definition.quiet ?? "inf");
  const isProcessing = definition.time === "processing";
  const lateness = duration(definition.lateness ?? "0");
  const idle = duration(definition.idle ?? "30s");
  const gap = definition.window.startsWith("session") ? duration(definition.window.slice(8)) : 0;
  const [firings, final, late]: [ResultRow[], ResultRow[], LateEvent[]] = [[], [], []];
  let windows: Window[] = [];
  const seen = new Map<string, { newest: number; arrival: number }>();
  let common = -Infinity;

  let heldMax = 0;

  /** What the last event left: of the symbol or its group, or of any. */
  const left = new Map<
    string,
    { frontier: number; arrival: number; delay: number; watermark: number }
  >();
  const watermarkOwner = (symbol: string) => (definition.watermark === "symbol" ? symbol : "");
  const leftFor = (symbol: string) =>
    left.get(watermarkOwner(symbol)) ?? {
      frontier: -Infinity,
      arrival: Infinity,
      delay: firstDelay,
      watermark: -Infinity,
    };
  const frontierAt = (symbol: string, now: number) => {
    const { frontier, arrival } = leftFor(symbol);
    return isProcessing
      ? Math.max(frontier, now - 1)
      : frontier + Math.max(0, now - arrival - quiet);
  };
  const watermarkAt = (symbol: string, now: number) =>
    Math.max(leftFor(symbol).watermark, frontierAt(symbol, now) - leftFor(symbol).delay);
  const byClock = (symbol: string, watermark: number): Moment => {
    const { frontier, arrival, delay } = leftFor(symbol);
    return {
      at: isProcessing ? watermark + delay : arrival + quiet + (watermark + delay - frontier),
    };
  };

  const row = ({ symbol, start, end, events, late, firings }: Window) => ({
    symbol,
    start,
    end,
    ...totals(events),
    ...shares(definition, symbol, events),
    late,
    firedAt: firings.at(-1)!.at,
  });
  const open = (symbol: string, start: number, end: number): Window => ({
    symbol,
    start,
    end,
    events: [],
    late: 0,
    missed: [],
    state: "open",
    firings: [],
  });

  function windowsOf(symbol: string, time: number, watermark: number) {
    if (!gap) {
      return gridWindows(definition, time).map(([start, end]) => {
        const known = windows.find((each) => each.symbol === symbol && each.end === end);
        return known ?? windows[windows.push(open(symbol, start, end)) - 1]!;
      });
    }
    const parts = windows.filter(
      (each) =>
        each.symbol === symbol &&
        each.state !== "closed" &&
        each.start <= time + gap &&
        time <= each.end,
    );
    const session = open(
      symbol,
      Math.min(time, ...parts.map(({ start }) => start)),
      Math.max(time + gap, ...parts.map(({ end }) => end)),
    );
    session.events = parts.flatMap((part) => part.events);
    session.late = parts.reduce((sum, part) => sum + part.late, 0);
    if (parts[0]?.start === session.start && parts[0].end === session.end) return [parts[0]];
    if (watermark < session.end + lateness)
      windows = [...windows.filter((each) => !parts.includes(each)), session];
    return [session];
  }

  function advance(
    watermarkOf: (symbol: string) => number,
    momentOf: (symbol: string, watermark: number) => Moment,
  ) {
    for (const window of windows.toSorted((a, b) => a.end - b.end)) {
      const watermark = watermarkOf(window.symbol);
      if (window.state === "open" && watermark >= window.end) {
        window.state = "fired";
        if (window.events.length > 0) window.firings.push(momentOf(window.symbol, window.end));
        if (window.events.length > 0) firings.push(row(window));
      }
      if (window.state === "fired" && watermark >= window.end + lateness) {
        window.state = "closed";
        window.closing = momentOf(window.symbol, window.end + lateness);
        if (window.events.length > 0) final.push(row(window));
      }
    }
  }

  for (const event of events) {
    const { id, price, quantity, arrival } = event;
    const symbol = rowSymbol(definition, event.symbol);
    const time = (definition.time ?? "event") === "event" ? event.time : arrival;
    const byEvent = { at: arrival, backfill: event.backfill };
    advance((each) => watermarkAt(each, arrival), byClock);
    const frontier = frontierAt(symbol, arrival);
    const watermark = watermarkAt(symbol, arrival);
    const own = windowsOf(symbol, time, watermark);
    for (const window of own) {
      if (watermark >= window.end + lateness) {
        window.state = "closed";
        window.missed.push(event);
        continue;
      }
      window.events.push(event);
      if (watermark < window.end) continue;
      window.state = "fired";
      window.late++;
      window.firings.push(byEvent);
      firings.push(row(window));
    }
    heldMax = Math.max(
      heldMax,
      windows.filter((each) => each.events.length > 0 && each.state !== "closed").length,
    );

    const newest = seen.get(event.symbol)?.newest ?? -Infinity;
    const sharing = [...seen].filter(([each]) => rowSymbol(definition, each) === symbol);
    const newestOfRow = Math.max(...sharing.map(([, each]) => each.newest));
    const windowEnd = own[0]!.end;
    if (watermark >= windowEnd) {
      const taken = own.filter((window) => window.events.includes(event)).length;
      const outcome = taken === own.length ? "updated" : taken === 0 ? "dropped" : "partial";
      const cause = event.injected
        ? "injected"
        : event.backfill
          ? "backfill"
          : time < newest
            ? "reordered"
            : frontier > (definition.watermark === "symbol" ? newestOfRow : common)
              ? "quiet"
              : "skew";
      late.push({
        symbol: event.symbol,
        id,
        time,
        price,
        quantity,
        arrival,
        watermark,
        windowEnd,
        outcome,
        cause,
        neededDelay: frontier - windowEnd + 1,
      });
    }

    seen.set(event.symbol, { newest: Math.max(newest, time), arrival });
    const active = [...seen.values()].filter((each) => arrival - each.arrival <= idle);
    common = Math.max(
      common,
      definition.watermark === "slowest" ? Math.min(...active.map((each) => each.newest)) : time,
    );
    const moved = Math.max(frontier, definition.watermark === "symbol" ? time : common);
    if (auto && !event.backfill) auto.record(frontier - time, watermark >= windowEnd, arrival);
    const delay = auto ? auto.delay() : firstDelay;
    left.set(watermarkOwner(symbol), {
      frontier: moved,
      arrival,
      delay,
      watermark: Math.max(watermark, moved - delay),
    });
    advance(
      (each) => watermarkAt(each, arrival),
      () => byEvent,
    );
  }
  // Until the input ends, events that are held back keep the processing clock from its last arrival.
  if (finish || !isProcessing) advance((each) => watermarkAt(each, clock), byClock);
  if (finish)
    advance(
      () => Infinity,
      () => ({ at: null }),
    );
  return { firings, final, late, windows, heldMax };
}
