import { BUY, SELL, type TradeBatch } from "./batch";
import { formatDecimal, POWERS_OF_TEN, rescale } from "./decimal";
import { combine, edgesOfGroup, type ExactSums, formatVwap, isBefore, SCALE } from "./exact-sums";

export interface TradeTotals {
  open: string;
  high: string;
  low: string;
  close: string;
  /** Quote volume ÷ volume, rounded half to even at 12 places. Every other figure is exact. */
  vwap: string;
  volume: string;
  quoteVolume: string;
  buyVolume: string;
  sellVolume: string;
  trades: number;
}

/**
 * Exact sums over trades. They run in doubles, as whole units at the two scales, and move to
 * `spilled` before any could pass 2^53. Prices are at least one unit, so `quote` is the largest and
 * the only one to watch. It is part of stored checkpoints and tapes, so a change needs a migration.
 */
export interface TradeSummary {
  trades: number;
  priceScale: number;
  quantityScale: number;
  volume: number;
  quote: number;
  buy: number;
  sell: number;
  high: number;
  low: number;
  open: number;
  openTime: number;
  openId: number;
  close: number;
  closeTime: number;
  closeId: number;
  spilled: ExactSums | null;
  /** Only for a group of symbols: the same sums for each that has traded, in order of name. */
  members?: { symbol: string; summary: TradeSummary }[];
}

const EXACT_MAX = Number.MAX_SAFE_INTEGER;

export function createSummary(): TradeSummary {
  return {
    trades: 0,
    priceScale: 0,
    quantityScale: 0,
    volume: 0,
    quote: 0,
    buy: 0,
    sell: 0,
    high: -Infinity,
    low: Infinity,
    open: NaN,
    openTime: Infinity,
    openId: NaN,
    close: NaN,
    closeTime: -Infinity,
    closeId: NaN,
    spilled: null,
  };
}

export function copySummary(summary: TradeSummary): TradeSummary {
  return mergeSummary(createSummary(), summary);
}

/** That member's own sums, which are added if it has none yet. */
export function memberIn(group: TradeSummary, symbol: string): TradeSummary {
  const members = group.members ?? [];
  for (const member of members) if (member.symbol === symbol) return member.summary;
  const summary = createSummary();
  const place = members.filter((member) => member.symbol < symbol).length;
  group.members = members.toSpliced(place, 0, { symbol, summary });
  return summary;
}

export function addRow(summary: TradeSummary, batch: TradeBatch, row: number): void {
  const price = batch.price[row]!;
  const quantity = batch.quantity[row]!;
  // A wide row's NaN fails this test too.
  if (
    summary.quote + price * quantity <= EXACT_MAX &&
    batch.priceScale[row] === summary.priceScale &&
    batch.quantityScale[row] === summary.quantityScale
  ) {
    summary.trades += batch.count[row]!;
    addUnits(summary, price, quantity, batch.flags[row]!, batch.time[row]!, batch.id[row]!);
  } else addUnusualRow(summary, batch, row);
}

function addUnusualRow(summary: TradeSummary, batch: TradeBatch, row: number): void {
  summary.trades += batch.count[row]!;
  const [priceScale, quantityScale] = [batch.priceScale[row]!, batch.quantityScale[row]!];
  const [flags, time, id] = [batch.flags[row]!, batch.time[row]!, batch.id[row]!];
  if (
    addAtScales(
      summary,
      batch.price[row]!,
      priceScale,
      batch.quantity[row]!,
      quantityScale,
      flags,
      time,
      id,
    )
  )
    return;

  const price = rescale(batch.priceUnits(row), priceScale, SCALE);
  const volume = rescale(batch.quantityUnits(row), quantityScale, SCALE);
  const edge = { price, time, id: id >= 0 ? id : -1 };
  spill(summary);
  summary.spilled = combine(summary.spilled, {
    open: edge,
    close: edge,
    high: price,
    low: price,
    volume,
    quote: price * volume,
    buy: flags & BUY ? volume : 0n,
    sell: flags & SELL ? volume : 0n,
  });
}

/** Adds a trade, but not its count. False, adding nothing, if price × quantity fits no double. */
export function addAtScales(
  summary: TradeSummary,
  price: number,
  priceScale: number,
  quantity: number,
  quantityScale: number,
  flags: number,
  time: number,
  id: number,
): boolean {
  if (priceScale <= summary.priceScale && quantityScale <= summary.quantityScale) {
    const priceUnits = price * POWERS_OF_TEN[summary.priceScale - priceScale]!;
    const quantityUnits = quantity * POWERS_OF_TEN[summary.quantityScale - quantityScale]!;
    if (summary.quote + priceUnits * quantityUnits <= EXACT_MAX) {
      addUnits(summary, priceUnits, quantityUnits, flags, time, id);
      return true;
    }
  }
  if (!(price * quantity <= EXACT_MAX)) return false;
  makeRoom(summary, price * quantity, priceScale, quantityScale);
  price *= POWERS_OF_TEN[summary.priceScale - priceScale]!;
  quantity *= POWERS_OF_TEN[summary.quantityScale - quantityScale]!;
  addUnits(summary, price, quantity, flags, time, id);
  return true;
}

function addUnits(
  summary: TradeSummary,
  price: number,
  quantity: number,
  flags: number,
  time: number,
  idOrNaN: number,
): void {
  const id = idOrNaN >= 0 ? idOrNaN : -1;
  summary.volume += quantity;
  summary.quote += price * quantity;
  // Sides come in no order, so a product is cheaper than a branch.
  summary.buy += quantity * (flags & BUY);
  summary.sell += quantity * ((flags & SELL) >> 1);
  if (price > summary.high) summary.high = price;
  if (price < summary.low) summary.low = price;
  if (isBefore(time, id, summary.openTime, summary.openId)) {
    summary.open = price;
    summary.openTime = time;
    summary.openId = id;
  }
  if (!isBefore(time, id, summary.closeTime, summary.closeId)) {
    summary.close = price;
    summary.closeTime = time;
    summary.closeId = id;
  }
}

/** Among trades with the same time and id, those in `from` are taken to have arrived later. */
export function mergeSummary(into: TradeSummary, from: TradeSummary): TradeSummary {
  into.trades += from.trades;
  if (from.members) mergeMembers(into, from.members);
  if (from.spilled) {
    spill(into);
    into.spilled = combine(into.spilled, from.spilled);
  }
  if (from.volume === 0) return into;

  makeRoom(into, from.quote, from.priceScale, from.quantityScale);
  const priceFactor = POWERS_OF_TEN[into.priceScale - from.priceScale]!;
  const quantityFactor = POWERS_OF_TEN[into.quantityScale - from.quantityScale]!;
  into.volume += from.volume * quantityFactor;
  into.quote += from.quote * quantityFactor * priceFactor;
  into.buy += from.buy * quantityFactor;
  into.sell += from.sell * quantityFactor;
  into.high = Math.max(into.high, from.high * priceFactor);
  into.low = Math.min(into.low, from.low * priceFactor);
  if (isBefore(from.openTime, from.openId, into.openTime, into.openId)) {
    into.open = from.open * priceFactor;
    into.openTime = from.openTime;
    into.openId = from.openId;
  }
  if (!isBefore(from.closeTime, from.closeId, into.closeTime, into.closeId)) {
    into.close = from.close * priceFactor;
    into.closeTime = from.closeTime;
    into.closeId = from.closeId;
  }
  return into;
}

function mergeMembers(into: TradeSummary, members: NonNullable<TradeSummary["members"]>): void {
  for (const { symbol, summary } of members) mergeSummary(memberIn(into, symbol), summary);
}

/** Afterwards the summary's scales are no less than these, and that quote volume can be added. */
function makeRoom(
  summary: TradeSummary,
  quote: number,
  priceScale: number,
  quantityScale: number,
): void {
  const priceDigits = priceScale - summary.priceScale;
  const quantityDigits = quantityScale - summary.quantityScale;
  const priceFactor = POWERS_OF_TEN[Math.max(priceDigits, 0)]!;
  const quantityFactor = POWERS_OF_TEN[Math.max(quantityDigits, 0)]!;
  const held = summary.quote * priceFactor * quantityFactor;
  const added =
    quote *
    POWERS_OF_TEN[Math.max(-priceDigits, 0)]! *
    POWERS_OF_TEN[Math.max(-quantityDigits, 0)]!;
  if (held + added > EXACT_MAX) {
    spill(summary);
    summary.priceScale = priceScale;
    summary.quantityScale = quantityScale;
  } else if (priceDigits > 0 || quantityDigits > 0) {
    summary.priceScale = Math.max(summary.priceScale, priceScale);
    summary.quantityScale = Math.max(summary.quantityScale, quantityScale);
    summary.quote = held;
    summary.volume *= quantityFactor;
    summary.buy *= quantityFactor;
    summary.sell *= quantityFactor;
    summary.high *= priceFactor;
    summary.low *= priceFactor;
    summary.open *= priceFactor;
    summary.close *= priceFactor;
  }
}

function spill(summary: TradeSummary): void {
  if (summary.volume === 0) return;
  summary.spilled = exactSums(summary);
  summary.volume = summary.quote = summary.buy = summary.sell = 0;
  summary.high = summary.closeTime = -Infinity;
  summary.low = summary.openTime = Infinity;
}

/** For a summary that holds a trade. */
export function exactSums(summary: TradeSummary): ExactSums {
  if (summary.volume === 0) return summary.spilled!;
  const price = (units: number): bigint => rescale(units, summary.priceScale, SCALE);
  const quantity = (units: number): bigint => rescale(units, summary.quantityScale, SCALE);
  return combine(summary.spilled, {
    open: { price: price(summary.open), time: summary.openTime, id: summary.openId },
    close: { price: price(summary.close), time: summary.closeTime, id: summary.closeId },
    high: price(summary.high),
    low: price(summary.low),
    volume: quantity(summary.volume),
    quote: rescale(summary.quote, summary.priceScale + summary.quantityScale, 2 * SCALE),
    buy: quantity(summary.buy),
    sell: quantity(summary.sell),
  });
}

/** For a summary that holds a trade. */
export function totalsOf(summary: TradeSummary): TradeTotals {
  const wide = summary.spilled && exactSums(summary);
  const sums = wide ? { ...wide, open: wide.open.price, close: wide.close.price } : summary;
  const priceScale = wide ? SCALE : summary.priceScale;
  const quantityScale = wide ? SCALE : summary.quantityScale;
  const totals = {
    open: formatDecimal(sums.open, priceScale),
    high: formatDecimal(sums.high, priceScale),
    low: formatDecimal(sums.low, priceScale),
    close: formatDecimal(sums.close, priceScale),
    vwap: formatVwap(BigInt(sums.quote), BigInt(sums.volume), priceScale),
    volume: formatDecimal(sums.volume, quantityScale),
    quoteVolume: formatDecimal(sums.quote, priceScale + quantityScale),
    buyVolume: formatDecimal(sums.buy, quantityScale),
    sellVolume: formatDecimal(sums.sell, quantityScale),
    trades: summary.trades,
  };
  const members = summary.members?.map((member) => exactSums(member.summary));
  return members ? Object.assign(totals, edgesOfGroup(members)) : totals;
}
