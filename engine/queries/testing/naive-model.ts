// The rules of docs/windows.md, written as plainly as they can be: each window is a list of its
// events. It imports nothing from the engine, so that the two can't share a mistake.
import type { Trade, TradeInput } from "../../trades/trade";
import type { Definition } from "../definition";
import type { LateEvent, ResultRow } from "../rows";
import { admit, disordered, duration, type Event, exact, gridWindows, totals } from "./naive-parts";

interface Window {
  symbol: string;
  start: number;
  end: number;
  events: Event[];
  late: number;
  missed: Event[];
  state: "open" | "fired" | "closed";
}

export function naiveRun(definition: Definition, input: TradeInput[], { finish = true } = {}) {
  const admitted = admit(input).filter(
    (event) => definition.symbols?.includes(event.symbol) ?? true,
  );
  const events = disordered(admitted, definition.disorder, finish);
  const isBars = /^(count|volume|notional)/.test(definition.window);
  return {
    events,
    ...(isBars ? bars(definition, events) : timeWindows(definition, events, finish)),
  };
}

function bars(definition: Definition, events: Event[]) {
  const [kind, amount, slide = amount] = definition.window.split(/[:/]/);
  const rows: ResultRow[] = [];
  const lists = new Map<string, Event[]>();
  for (const event of events) {
    const { symbol } = event;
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
      late: 0,
      seq,
    });
  }
  return { firings: rows, final: rows, late: [] as LateEvent[], windows: [] as Window[] };
}

function timeWindows(definition: Definition, events: Event[], finish: boolean) {
  const delay = duration(definition.delay ?? "inf");
  const lateness = duration(definition.lateness ?? "0");
  const idle = duration(definition.idle ?? "30s");
  const gap = definition.window.startsWith("session") ? duration(definition.window.slice(8)) : 0;
  const [firings, final, late]: [ResultRow[], ResultRow[], LateEvent[]] = [[], [], []];
  let windows: Window[] = [];
  const seen = new Map<string, { newest: number; arrival: number }>();
  let common = -Infinity;

  const frontierOf = (symbol: string) =>
    definition.watermark === "symbol" ? (seen.get(symbol)?.newest ?? -Infinity) : common;
  const row = ({ symbol, start, end, events, late }: Window) => ({
    symbol,
    start,
    end,
    ...totals(events),
    late,
  });
  const open = (symbol: string, start: number, end: number): Window => ({
    symbol,
    start,
    end,
    events: [],
    late: 0,
    missed: [],
    state: "open",
  });

  function windowsOf({ symbol }: Event, time: number, watermark: number) {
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
    if (watermark < session.end + lateness)
      windows = [...windows.filter((each) => !parts.includes(each)), session];
    return [session];
  }

  function advance(watermarkOf: (symbol: string) => number) {
    for (const window of windows.toSorted((a, b) => a.end - b.end)) {
      const watermark = watermarkOf(window.symbol);
      if (window.state === "open" && watermark >= window.end) {
        window.state = "fired";
        if (window.events.length > 0) firings.push(row(window));
      }
      if (window.state === "fired" && watermark >= window.end + lateness) {
        window.state = "closed";
        if (window.events.length > 0) final.push(row(window));
      }
    }
  }

  for (const event of events) {
    const { symbol, id, price, quantity, arrival } = event;
    const time = (definition.time ?? "event") === "event" ? event.time : arrival;
    const frontier = frontierOf(symbol);
    const watermark = frontier - delay;
    const own = windowsOf(event, time, watermark);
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
      firings.push(row(window));
    }

    const newest = seen.get(symbol)?.newest ?? -Infinity;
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
            : "skew";
      late.push({
        symbol,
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

    seen.set(symbol, { newest: Math.max(newest, time), arrival });
    const active = [...seen.values()].filter((each) => arrival - each.arrival <= idle);
    common = Math.max(
      common,
      definition.watermark === "slowest" ? Math.min(...active.map((each) => each.newest)) : time,
    );
    advance((each) => frontierOf(each) - delay);
  }
  if (finish) advance(() => Infinity);
  return { firings, final, late, windows };
}
