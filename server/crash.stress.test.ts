import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { seeded } from "../engine/queries/testing/arbitraries";
import { bySymbol } from "../engine/queries/testing/run";
import { runCli, spawnCli } from "../testing/cli";
import { makeTrades, startExchange } from "../testing/exchange/exchange";
import { tempFolder } from "../testing/folders";
import { eventsIn } from "./testing/engines";
import { commandServer, testServer, until } from "./testing/test-server";

const SYMBOLS = ["BTCUSDT", "ETHUSDT"];
/** For a longer search, set KILLS. */
const KILLS = Number(process.env.KILLS ?? 5);
const START = Date.UTC(2026, 0, 5, 12, 0, 20);
const STEPS = 20;
/** Over two commits long, so that a kill may fall anywhere between one and the next. */
const LIFE_MS_MAX = 1200;

/** What a trade is, whenever and however it came. */
const facts = (trades) =>
  bySymbol(trades.toSorted((one, other) => one.id - other.id)).map(
    ({ symbol, id, time, price, quantity, side }) =>
      [symbol, id, time, Number(price), Number(quantity), side].join(),
  );

describe("kill -9 at random moments, with trades coming on a socket", () => {
  it(
    "leaves the trades, the candles and the acknowledged definitions of an unbroken run",
    async () => {
      const trades = makeTrades({ count: 18_000, symbols: SYMBOLS, start: START, everyMs: 17 });
      const exchange = await startExchange();
      onTestFinished(() => exchange.close());
      const folder = tempFolder();
      const source = ["--source", "binance", "--symbols", SYMBOLS.join(), ...exchange.flags];
      const args = ["--api-only", "--port", "0", "--data", folder, ...source];

      const unbroken = await testServer({
        engine: { source: "binance", sourceOptions: { ...exchange.urls, symbols: SYMBOLS } },
      });
      await exchange.subscribed(...SYMBOLS);
      const share = Math.floor(trades.length / (KILLS + 1) / 2);
      let published = 0;
      const publish = (count: number) =>
        exchange.publish(trades.slice(published, (published += count)));

      // Until a first trade of each symbol is stored, a start is a first start, with its own history.
      let server = await commandServer(args);
      publish(share);
      await until(async () => {
        const stored = await eventsIn(folder);
        expect(new Set(stored.map(({ symbol }) => symbol))).toEqual(new Set(SYMBOLS));
      });

      const lives = fc.sample(fc.noBias(fc.nat(LIFE_MS_MAX)), seeded(KILLS));
      for (const [round, lifeMs] of lives.entries()) {
        for (let step = 0; step < STEPS; step++) {
          publish(Math.floor(share / STEPS));
          await sleep(lifeMs / STEPS);
        }
        const name = `Round ${round}`;
        expect((await server.call("PATCH", "/api/windows/vwap", { name })).status).toBe(200);
        await kill(server.child);

        publish(share);
        if (round % 3 === 1) {
          const starting = spawnCli(args);
          await sleep(lifeMs);
          await kill(starting);
        }
        server = await commandServer(args);
        expect((await server.call("GET", "/api/windows/vwap")).json.name).toBe(name);
      }
      publish(trades.length);

      const read = async ({ call }, path: string) => (await call("GET", path)).json;
      for (const each of [server, unbroken]) {
        await until(async () =>
          expect(await read(each, "/api/health")).toMatchObject({
            events: trades.length,
            gaps: [],
            rejected: 0,
          }),
        );
      }
      for (const window of ["candles", "tight", "vwap"]) {
        const path = `/api/windows/${window}/results`;
        const { results } = await read(unbroken, path);
        expect(results.length).toBeGreaterThanOrEqual(10);
        // A symbol is incomplete until it is confirmed, which can come after its last trade.
        await until(async () => expect((await read(server, path)).results).toEqual(results));
      }

      await until(async () => expect(await eventsIn(folder)).toHaveLength(trades.length));
      await kill(server.child);
      const { stdout } = await runCli(["export", "--data", folder, "--format", "jsonl"]);
      const stored = stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
      expect(facts(stored)).toEqual(facts(trades));
      expect(stored.filter(({ backfill }) => backfill).length).toBeGreaterThanOrEqual(
        KILLS * share,
      );
      expect(exchange.violations).toEqual([]);
    },
    120_000 + KILLS * 20_000,
  );
});

async function kill(child) {
  child.kill("SIGKILL");
  await once(child, "close");
}
