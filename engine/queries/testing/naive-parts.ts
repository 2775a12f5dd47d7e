// The naive model's arithmetic, calendar and admission. Like it, this imports no engine code.
import type { Trade, TradeInput } from "../../trades/trade";
import type { Definition } from "../definition";
import { calendarPeriod } from "./naive-calendar";

export type Event = Trade & { order: number; injected?: boolean };

export function duration(text: string) {
  if (text === "inf") return Infinity;
  const d = 86_400_000;
  const units = { "": 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d, w: 7 * d, mo: 30 * d };
  const unit = units[text.replace(/[-\d.]/g, "") as keyof typeof units];
  return Math.round(parseFloat(text) * unit);
}

/** In units of 10^-18. */
export function exact(text: string) {
  const [whole, fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(18, "0"));
}

function plain(units: bigint, places: number) {
  const one = 10n ** BigInt(places);
  return `${units / one}.${String(units % one).padStart(places, "0")}`.replace(/\.?0*$/, "");
}

export function totals(events: Event[]) {
  const sum = (values: bigint[]) => values.reduce((a, b) => a + b, 0n);
  const volumeOf = (some: Event[]) => sum(some.map(({ quantity }) => exact(quantity)));
  const inTime = events.toSorted(
    (a, b) =>
      a.time - b.time ||
      Number(a.symbol > b.symbol) - Number(a.symbol < b.symbol) ||
      (a.id ?? -1) - (b.id ?? -1) ||
      a.order - b.order,
  );
  const byPrice = events.toSorted((a, b) => Number(exact(a.price) - exact(b.price)));
  const volume = volumeOf(events);
  const quote = sum(events.map(({ price, quantity }) => exact(price) * exact(quantity)));
  const divisor = volume * 10n ** 6n;
  const isTie = (2n * quote) % (2n * divisor) === divisor;
  const halfUp = (2n * quote + divisor) / (2n * divisor);
  return {
    open: inTime[0]!.price,
    high: byPrice.at(-1)!.price,
    low: byPrice[0]!.price,
    close: inTime.at(-1)!.price,
    vwap: plain(isTie ? halfUp - (halfUp % 2n) : halfUp, 12),
    volume: plain(volume, 18),
    quoteVolume: plain(quote, 36),
    buyVolume: plain(volumeOf(events.filter(({ side }) => side === "buy")), 18),
    sellVolume: plain(volumeOf(events.filter(({ side }) => side === "sell")), 18),
    trades: events.reduce((count, event) => count + event.count, 0),
  };
}

/** The group that a symbol is in, if any. */
export function groupFor({ combine = [] }: Definition, symbol: string) {
  const groups = [combine].flat().map((text) => text.split(/[=+]/));
  const [name, ...members] = groups.find((words) => words.includes(symbol, 1)) ?? [];
  return name === undefined ? undefined : { name, members };
}

/** The `symbol` of the rows that hold a symbol's events. */
export const rowSymbol = (definition: Definition, symbol: string) =>
  groupFor(definition, symbol)?.name ?? symbol;

/** The key `shares` of a row with these events, or nothing if it is no group's. */
export function shares({ combine = [] }: Definition, name: string, events: Event[]) {
  const members = [combine]
    .flat()
    .find((text) => text.startsWith(`${name}=`))
    ?.split(/[=+]/)
    .slice(1);
  const volumeOf = (some: Event[]) => some.reduce((sum, each) => sum + exact(each.quantity), 0n);
  const listed = members?.map((symbol) => {
    const volume = volumeOf(events.filter((event) => event.symbol === symbol));
    const share = volume === 0n ? 0 : Number(volume) / Number(volumeOf(events));
    return { symbol, volume: plain(volume, 18), share };
  });
  return listed ? { shares: listed } : {};
}

export function admit(input: TradeInput[]) {
  const events: Event[] = [];
  const seenIds = new Map<string, number[]>();
  for (const { id = null, side = null, count = 1, backfill = false, ...trade } of input) {
    if (exact(trade.quantity) === 0n) continue;
    let ids = seenIds.get(trade.symbol) ?? [];
    if (id !== null && ids.includes(id)) {
      if (events.some(({ symbol, time }) => symbol === trade.symbol && time >= trade.time))
        continue;
      ids = [];
    }
    seenIds.set(trade.symbol, id === null ? ids : [...ids, id]);
    const stamped = trade.arrival ?? Math.max(trade.time, ...events.map(({ time }) => time));
    const arrival = Math.max(stamped, events.at(-1)?.arrival ?? -Infinity);
    const [price, quantity] = [plain(exact(trade.price), 18), plain(exact(trade.quantity), 18)];
    events.push({
      ...trade,
      price,
      quantity,
      id,
      side,
      count,
      backfill,
      arrival,
      order: events.length,
    });
  }
  return events;
}

/** At the end, those whose holds are over before `clock` enter too. */
export function disordered(events: Event[], disorder: string | undefined, clock: number) {
  if (!disorder) return events;
  const [share, longest] = disorder.split("%/");
  const entered: Event[] = [];
  let held: Event[] = [];
  const release = (before: number) => {
    entered.push(
      ...held.filter(({ arrival }) => arrival < before).sort((a, b) => a.arrival - b.arrival),
    );
    held = held.filter(({ arrival }) => arrival >= before);
  };
  for (const event of events) {
    release(event.arrival);
    const key = BigInt(event.id ?? event.time);
    const seed = [...Buffer.from(event.symbol)].reduce(
      (hash, byte) => low((hash ^ BigInt(byte)) * 16777619n),
      2166136261n,
    );
    const pick = mix(mix(seed ^ low(key)) ^ low(key >> 32n));
    const hold = 1 + Number((mix(pick ^ 0x9e3779b9n) * BigInt(duration(longest!))) >> 32n);
    if (Number(pick % 1_000_000n) >= Math.round(Number(share) * 10_000)) entered.push(event);
    else held.push({ ...event, arrival: event.arrival + hold, injected: true });
  }
  release(clock);
  return entered.map((event, order) => ({ ...event, order }));
}

const low = (bits: bigint) => BigInt.asUintN(32, bits);

function mix(bits: bigint) {
  bits = low((bits ^ (bits >> 16n)) * 0x85ebca6bn);
  bits = low((bits ^ (bits >> 13n)) * 0xc2b2ae35n);
  return bits ^ (bits >> 16n);
}

/** `[start, end]` of each window that holds the time, in order of end. */
export function gridWindows({ window, offset = "0", zone }: Definition, time: number) {
  const [kind, ...lengths] = window.split(/[:/]/);
  const [size = 0, step = size] = lengths.map(duration);
  const floorTo = (length: number, from = duration(offset)) =>
    time - ((((time - from) % length) + length) % length);
  const found: [number, number][] = [];
  if (kind === "sliding") {
    const from = duration(offset) + (lengths[1]!.endsWith("w") ? Date.parse("1970-01-05") : 0);
    for (let start = floorTo(step, from); start + size > time; start -= step)
      found.unshift([start, start + size]);
    return found;
  }
  if (zone || /w|mo/.test(lengths[0]!)) {
    const period = { text: lengths[0]!, size, step };
    const { start, end, ends } = calendarPeriod(period, zone ?? "UTC", duration(offset), time);
    return (kind === "tumbling" ? [end] : ends).map((each): [number, number] => [start, each]);
  }
  const [start, last] = [floorTo(size), floorTo(size) + size];
  if (kind === "tumbling") return [[start, last] as [number, number]];
  for (let end = start + step; end - step < last; end += step) {
    if (Math.min(end, last) > time) found.push([start, Math.min(end, last)]);
  }
  return found;
}
