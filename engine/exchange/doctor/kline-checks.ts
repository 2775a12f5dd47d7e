import { AGGREGATE_MS } from "../binance/kline-check";
import { KLINE_INTERVALS } from "../../queries/klines/intervals";
import { PAGE_KLINES } from "../../queries/klines/kline-page";
import { alignDown } from "../../time/periods";
import { TradeBatch } from "../../trades/batch";
import { addRow, createSummary, totalsOf, type TradeTotals } from "../../trades/summary";
import { SymbolTable } from "../../trades/symbols";
import { BinanceKlines } from "../binance/binance-klines";
import { compareKline } from "../binance/kline-compare";
import { PAGE_ROWS } from "../binance/trade-pages";
import { CannotCheck } from "./check-list";
import type { MarketVisit } from "./market-visit";
import { fetchTrades } from "./page-checks";
import type { RestFindings } from "./rest-checks";
import type { ProbeQuery, RestProbe } from "./rest-probe";
import type { SeenTrade } from "./trade-rules";

const MINUTE_MS = 60_000;
/** The quietest of this many minutes is compared, as it takes the fewest requests. */
const MINUTES = 60;
const PAGES_MAX = 5;

export function addKlineChecks(visit: MarketVisit, rest: RestFindings): void {
  const { list, probe } = rest;
  const feed = new BinanceKlines(visit.market, probe.client, () => false);
  const fetchFrom = async (back: number, count: number, intervalMs: number) => {
    const [symbol, leadMs] = [await rest.symbol(), await rest.clockLeadMs()];
    const from = alignDown(visit.platform.elapsed() + leadMs, intervalMs) - back * intervalMs;
    const reply = await probe.use("klines", () => feed.fetch(symbol, intervalMs, from, count));
    return { symbol, from, klines: reply.value.klines, rows: reply.body as unknown[][] };
  };
  const oldest = async (symbol: string, intervalMs: number): Promise<number | null> =>
    (await probe.use("klines", () => feed.first(symbol, intervalMs))).value;

  const finestMs = feed.finestMs();
  const finest = KLINE_INTERVALS.get(finestMs)!;
  const page = list.find("klines", `one for each ${finest} from startTime on`, async () => {
    // These are not the newest, which a host that ignores startTime would give too.
    const { symbol, from, klines } = await fetchFrom(2 * PAGE_KLINES, PAGE_KLINES, finestMs);
    if (klines.length === 0) throw new Error(`no klines of ${symbol}`);
    const first = klines[0]!.start;
    const isNewSymbol = first > from && (await oldest(symbol, finestMs)) === first;
    if (first !== from && !isNewSymbol) throw new Error(`starts at ${first} for ${from}`);
    const odd = klines.findIndex(({ start }, at) => start !== first + at * finestMs);
    if (odd > 0) throw new Error(`${klines[odd]!.start} after ${klines[odd - 1]!.start}`);
    return { came: `${klines.length} rows`, found: { symbol, first } };
  });

  list.add("first kline", "startTime=0 gives the oldest", async () => {
    const { symbol, first } = await page();
    const start = await oldest(symbol, MINUTE_MS);
    if (start === null) throw new Error("no kline");
    if (start > first) throw new Error(`${minuteOf(start)}, though there are older ones`);
    return minuteOf(start);
  });

  list.add("klines vs aggTrades", "a minute's prices and volumes agree", async () => {
    await page();
    const { symbol, klines, rows } = await fetchFrom(MINUTES, MINUTES, MINUTE_MS);
    // The newest kline may still be open, and the trades of the one before may not all be stored.
    const [kline] = klines
      .slice(0, -2)
      .filter(({ trades }) => trades > 0)
      .sort((one, other) => one.trades - other.trades || other.start - one.start);
    if (!kline) throw new CannotCheck(`${symbol} has no finished minute with trades in an hour`);
    const { start } = kline;
    const around = await aggregatesAround(probe, symbol, start);
    const within = around.filter(({ time }) => time >= start && time < start + MINUTE_MS);
    const edges = (visit.isFutures ? [start, start + MINUTE_MS] : [])
      .map((edge) => around.filter(({ time }) => Math.abs(time - edge) <= AGGREGATE_MS))
      .filter((near) => near.length > 0);
    if (within.length === 0) {
      const Fault = edges.length > 0 ? CannotCheck : Error;
      throw new Fault(`${minuteOf(start)} has a kline with trades, and no aggregates`);
    }
    const leeway = { inexactCount: visit.isFutures, straddling: edges.map(sumUp) };
    const differences = compareKline(sumUp(within), rows[klines.indexOf(kline)]!, leeway);
    if (differences.length > 0) throw new Error(`${minuteOf(start)}: ${differences.join("; ")}`);
    const caveat = edges.length > 0 ? "; only volumes, as some lie on its edge" : "";
    return `${minuteOf(start)}, ${within.length} aggregates${caveat}`;
  });
}

/** Those of the minute, and of a little on either side. */
async function aggregatesAround(
  probe: RestProbe,
  symbol: string,
  start: number,
): Promise<SeenTrade[]> {
  const [startTime, endTime] = [start - AGGREGATE_MS, start + MINUTE_MS + AGGREGATE_MS];
  const trades: SeenTrade[] = [];
  for (let pages = 0; pages < PAGES_MAX; pages++) {
    const last = trades.at(-1);
    const query: ProbeQuery = last ? { fromId: last.id + 1 } : { startTime, endTime };
    const page = await fetchTrades(probe, "aggTrades", symbol, query);
    trades.push(...page.filter(({ placeholder }) => !placeholder));
    if (page.length < PAGE_ROWS || page.at(-1)!.time > endTime) return trades;
  }
  throw new CannotCheck(`the quietest minute has over ${PAGES_MAX * PAGE_ROWS} aggregates`);
}

function sumUp(trades: SeenTrade[]): TradeTotals {
  const [batch, summary] = [new TradeBatch(new SymbolTable()), createSummary()];
  for (const trade of trades) if (batch.push(trade)) addRow(summary, batch, batch.length - 1);
  return totalsOf(summary);
}

function minuteOf(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16)}Z`;
}
