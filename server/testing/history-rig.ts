import { expect, onTestFinished, vi } from "vitest";
import { BinanceSource } from "../../engine/exchange/binance/binance-source";
import { Budget } from "../../engine/queries/budget";
import { type Definition, parseDefinition } from "../../engine/queries/definition";
import type { KlineFeed } from "../../engine/queries/klines/kline-feed";
import type { WindowResult } from "../../engine/queries/rows";
import { runSteps } from "../../engine/queries/tape-view";
import { queryOf } from "../../engine/queries/testing/run";
import { Tape } from "../../engine/tape/tape";
import { append, LIVE, tempStore } from "../../engine/tape/testing/tapes";
import { type ExchangeTrade, startExchange } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { KlineLoader } from "../sources/kline-loader";
import { OpenTape } from "../windows/open-tape";
import { Scheduler } from "../windows/scheduler";
import { WindowSet } from "../windows/window-set";
import { until } from "./engines";

/** The loopback exchange with those trades in its past, and the real source's way to its klines. */
export async function exchangeWith(trades: ExchangeTrade[], market = "spot") {
  const exchange = await startExchange({ market });
  exchange.record(trades);
  const name = market === "spot" ? "binance" : "binance-futures";
  const source = new BinanceSource(name, { ...exchange.urls, dataFolder: tempFolder() });
  onTestFinished(async () => {
    source.close();
    await exchange.close();
    expect(exchange.violations).toEqual([]);
  });
  const asked = () => exchange.rest.requests.filter(({ name }) => name === "klines");
  return { exchange, feed: source.klines, asked };
}

/** One window over a stored tape that the test fills, with history from a feed. */
export async function historyRig(
  feed: KlineFeed,
  definition: Definition,
  { store, ...options } = {},
) {
  store ??= await tempStore();
  const tape = runSteps(
    Tape.open(store, LIVE, { chunkEvents: 100, retainMs: Infinity, ...options }),
  );
  const log = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const host = { scheduler: new Scheduler(), log, budget: new Budget(), announce() {} };
  const loader = new KlineLoader(feed, tape, () => [], host.announce);
  const open = new OpenTape(host, tape, false, loader);
  const settings = parseDefinition(definition);
  const windows = new WindowSet(host, open, store, [{ id: "w", name: null, settings }]);
  onTestFinished(async () => {
    loader.close();
    await windows.close(new Error("closed"));
  });
  const once = async (kind: "shown" | "dayPoints", { moment, ...request }) =>
    (await windows.read("w", { moment }))[kind]({ history: true, ...request });
  const whenLoaded = (kind: "shown" | "dayPoints", request: object) =>
    until(async () => {
      const reply = await once(kind, request);
      return reply.history.state !== "loading" && reply;
    });
  return {
    store,
    tape,
    open,
    once,
    rows: (request = {}) => whenLoaded("shown", request),
    day: (request: object) => whenLoaded("dayPoints", request),
    /** The tape's history begins with these trades, unless it has some of their symbol. */
    record(trades: ExchangeTrade[]) {
      const { historyStarts } = tape.completeness.stored;
      for (const { symbol, time } of trades.toSorted((one, other) => one.time - other.time))
        if (!historyStarts.has(symbol)) historyStarts.set(symbol, time + 1);
      append(tape, trades);
    },
  };
}

/** What a window's trades add up to, whichever way they came. */
export const figuresOf = (rows: WindowResult[]) =>
  rows.map((row) => ({ ...row, late: 0, dropped: 0, state: null, origin: null }));

/** The rows of a run that has all of the trades, and misses none. */
export function fromAllTrades(definition: Definition, trades: ExchangeTrade[], request = {}) {
  const { reads } = queryOf({ ...definition, delay: "inf", quiet: undefined }, trades, 1000);
  return figuresOf(runSteps(reads.shown(request)).rows);
}
