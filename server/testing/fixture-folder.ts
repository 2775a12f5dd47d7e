import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { listTapes, tapeKeys } from "../../engine/tape/catalog";
import { Store } from "../../engine/tape/store";
import { type LoopbackExchange, makeTrades } from "../../testing/exchange/exchange";
import type { Engine } from "../engine";
import { ALL, eventsIn, hasEvents, startEngine, until } from "./engines";

const SYMBOLS = ["BTCUSDT", "ETHUSDT", "币安人生USDT"];
/** One for each kind of state that retention stores. */
const WINDOWS = [
  { window: "session:1300ms", lateness: "2s", name: "Sessions" },
  { window: "cumulative:1d/10s", zone: "Asia/Tokyo", offset: "-1h" },
  { window: "count:30/20", symbols: ["BTCUSDT", "ETHUSDT"] },
  { window: "notional:40000" },
  { window: "tumbling:15s", watermark: "slowest", idle: "inf", disorder: "20%/500ms" },
  { window: "tumbling:1s", time: "ingestion", symbols: ["ETHUSDT"] },
  { window: "tumbling:5s", delay: "auto:90", lateness: "20s" },
  { window: "tumbling:2s", delay: "0", lateness: "0", quiet: "300ms", watermark: "symbol" },
];
const STEP = 36;
const START = 1_700_000_040_000;
/** Whether later windows are complete depends on what the exchange has said since the start. */
const TAIL_FROM = START + 65_000;

/** In bursts, so that chunks have digests. Some trades are late, two are wide and one is missing. */
function generatedTrades() {
  return makeTrades({ count: 15 * STEP, symbols: SYMBOLS })
    .map((trade, row) => {
      const lateMs = row % 11 === 5 ? 700 * (row % 8) : 0;
      return {
        ...trade,
        time: START + 5000 * Math.floor(row / STEP) + 20 * (row % STEP) - lateMs,
        ...(row % 400 === 2 && { quantity: "123456789012345678.123456789012345678" }),
      };
    })
    .filter((_, row) => row !== 450);
}

/** Leaves a trimmed tape with sealed chunks, pieces and a gap; changed windows; and an added symbol. */
export async function fillFolder(dataFolder: string, exchange: LoopbackExchange) {
  const trades = generatedTrades();
  const sourceOptions = { symbols: SYMBOLS.slice(0, 2) };
  const engine = await startEngine({
    source: "binance",
    dataFolder,
    sourceOptions,
    retainMs: 4000,
  });
  await engine.sources.addSymbol(SYMBOLS[2]);
  await engine.patchWindow("vwap", { window: "sliding:30s/10s" });
  for (const keys of WINDOWS) await engine.createWindow(keys);
  await exchange.subscribed(...SYMBOLS);
  for (let from = 0; from < trades.length - STEP; from += STEP) {
    exchange.publish(trades.slice(from, from + STEP));
    await hasEvents(engine, from + STEP);
    await sleep(600);
  }
  await engine.close();
  await until(() => exchange.sessions.size === 0);

  const again = await startEngine({ source: "binance", dataFolder, retainMs: Infinity });
  await exchange.subscribed(...SYMBOLS);
  exchange.publish(trades.slice(again.status().events));
  await hasEvents(again, trades.length);
  await until(async () => (await eventsIn(dataFolder)).at(-1).id === trades.at(-1).id);
  // The clock goes on between now and any later opening, so it must have nothing left to close.
  const quiet = again.windows().find(({ definition }) => definition.quiet);
  const rowsOfQuiet = async () => (await again.read(quiet.id)).results(ALL);
  await until(async () => (await rowsOfQuiet()).every(({ state }) => state === "closed"));
  const contents = await contentsOf(again, dataFolder);
  await again.close();
  expect(contents.trades.length).toBeLessThan(trades.length - STEP);
  expect(contents.gaps).toHaveLength(1);
  const store = Store.openToRead(dataFolder);
  const keys = tapeKeys(listTapes(store)[0].id);
  expect(store.keys(keys.digests)).not.toEqual([]);
  expect(store.keys([...keys.all, "base"])).not.toEqual([]);
  await store.close();
  return contents;
}

export async function contentsOf(engine: Engine, dataFolder: string) {
  const { events, gaps, source } = engine.status();
  const windows = engine.windows().map(async ({ id, name, definition }) => {
    const reader = await engine.read(id);
    const rows = await reader.results({ ...ALL, withFiredAt: definition.time === "event" });
    const results = rows.map(({ incomplete, ...row }) =>
      row.end > TAIL_FROM ? row : { ...row, incomplete },
    );
    return { id, name, definition, results, late: await reader.lateEvents(ALL) };
  });
  return {
    ...{ events, gaps, symbols: source.symbols, stream: source.stream },
    windows: await Promise.all(windows),
    trades: await eventsIn(dataFolder),
  };
}
