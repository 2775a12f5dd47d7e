import { describe, expect, it } from "vitest";
import { Admission } from "../../engine/tape/admission";
import { TradeBatch } from "../../engine/trades/batch";
import { digestOf, runFlinkPeer } from "./bench-peer";
import { embeddedAnswer } from "./embedded-engine";
import { hasJava } from "./java";

describe.skipIf(!hasJava)("the benchmark's Flink peer", () => {
  it("has the engine's digest, also where quote volume passes 63 bits", async () => {
    const trades = Array.from({ length: 20_000 }, (_, id) => ({
      symbol: ["BTCUSDT", "ETHUSDT", "PEPEUSDT"][id % 3],
      id,
      time: 1_700_000_000_000 + id * 7 + Math.floor(id / 5000) * 9000 - (id % 20 ? 0 : id % 3000),
      price: `${61_000 + (id % 97)}.${id % 100}`,
      quantity: `${9000 + (id % 13)}.${id % 100_000}`,
      side: id % 2 ? "buy" : "sell",
    }));
    const admission = new Admission();
    const batch = new TradeBatch(admission.symbols);
    for (const trade of trades) batch.push(trade);
    const windows = ["tumbling:1m", "sliding:1m/1s", "session:2s"];
    const options = { windows, delayMs: 3000, parallelism: 2, warmUps: 1, runs: 2 };

    expect(await runFlinkPeer({ batch: admission.admit(batch), ...options })).toEqual(
      windows.map((window) => {
        const { rows } = embeddedAnswer(trades, { window, delay: "3s" });
        const seconds = [expect.any(Number), expect.any(Number)];
        return { window, seconds, rows: rows.length, digest: digestOf(rows) };
      }),
    );
  });
});
