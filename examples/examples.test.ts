import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { range } from "../engine/stream/testing/jobs";
import { eventually } from "../testing/eventually";
import { type LoopbackExchange, startExchange } from "../testing/exchange/exchange";
import { tempFolder } from "../testing/folders";
import { runScript } from "../testing/services/script";
import { startTcpServer } from "../testing/services/tcp";

const parsed = (text: string, label = "") =>
  text
    .split("\n")
    .slice(0, -1)
    .filter((line) => line.startsWith(label))
    .map((line) => JSON.parse(line.slice(label.length)));

function startExample(name: string, exchange: LoopbackExchange, ...symbols: string[]) {
  const { wsUrl, restUrl } = exchange.urls;
  const child = spawn(process.execPath, ["--import", "tsx", `examples/${name}.ts`, ...symbols], {
    cwd: fileURLToPath(new URL("..", import.meta.url)),
    env: { ...process.env, TIDEMARK_WS_URL: wsUrl, TIDEMARK_REST_URL: restUrl },
  });
  const closed = once(child, "close");
  onTestFinished(async () => void (child.kill(), await closed, await exchange.close()));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  return { child, closed, output };
}

it("socket-word-count counts the words that a server sends", async () => {
  const server = await startTcpServer((socket) => socket.end("To be, or not\r\nto be\nÉté\n"));
  onTestFinished(server.close);
  const { status, stdout } = await runScript("examples/socket-word-count.ts", String(server.port));
  // The lines may fall on both sides of a window's end.
  const counts = {};
  for (const { word, count } of parsed(stdout)) counts[word] = (counts[word] ?? 0) + count;
  expect([status, counts]).toEqual([0, { to: 2, be: 2, or: 1, not: 1, été: 1 }]);
});

it("interval-join pairs each BTC trade with the ETH trades of its side just after it", async () => {
  const folder = tempFolder();
  const made = (symbol: string, everyMs: number) => {
    const trades = range(60).map((id) => ({
      id,
      time: 1_700_000_000_000 + id * everyMs,
      price: `${id + 1}.5`,
      side: id % 3 ? "buy" : "sell",
    }));
    const rows = trades.map((trade) => `${symbol},${Object.values(trade)},1\n`);
    writeFileSync(
      join(folder, `${symbol}.csv`),
      `symbol,id,time,price,side,quantity\n${rows.join("")}`,
    );
    return trades;
  };
  const [btcs, eths] = [made("BTCUSDT", 70), made("ETHUSDT", 50)];
  const expected = btcs.flatMap((btc) =>
    eths
      .filter((eth) => eth.side === btc.side && eth.time > btc.time && eth.time <= btc.time + 100)
      .map((eth) =>
        JSON.stringify({
          side: btc.side,
          btc: btc.price,
          eth: eth.price,
          afterMs: eth.time - btc.time,
        }),
      ),
  );
  const { status, stdout, stderr } = await runScript("examples/interval-join.ts", folder);
  expect([status, stderr, expected.length > 30]).toEqual([0, "", true]);
  expect(stdout.trim().split("\n").sort()).toEqual(expected.sort());
});

it("binance-vwap prints each window, its update, and a trade that came too late", async () => {
  const exchange = await startExchange({ rest: false });
  const { output } = startExample("binance-vwap", exchange, "BTCUSDT");
  await exchange.subscribed("BTCUSDT");
  const start = Math.floor(Date.now() / 5000) * 5000 - 10_000;
  const trades = [
    [0, "10", "1"],
    [4999, "20", "3"],
    [6000, "30", "1"],
    [100, "40", "1"],
    [8000, "30", "1"],
    [200, "99", "1"],
  ] as const;
  exchange.publish(
    trades.map(([ms, price, quantity], index) => ({
      symbol: "BTCUSDT",
      id: index + 1,
      time: start + ms,
      price,
      quantity,
      side: "buy",
      count: 1,
    })),
  );

  const window = { symbol: "BTCUSDT", start: new Date(start).toISOString() };
  await eventually(() => {
    expect(parsed(output.stdout, "vwap> ")).toEqual([
      { ...window, vwap: "17.5", volume: "4" },
      { ...window, vwap: "22", volume: "5" },
    ]);
    expect(parsed(output.stdout, "late> ")).toMatchObject([{ id: 6, price: "99" }]);
  });
});

describe.each(["websocket-function", "websocket-reader"])("%s", (name) => {
  const symbols = ["BTCUSDT", "ETHUSDT", "SOLUSDT"];
  const START = 1_700_000_000_000;
  /** A trade of each symbol in each millisecond of that second. */
  const second = (number: number) =>
    symbols.flatMap((symbol) =>
      range(1000).map((ms) => {
        const id = 1000 * number + ms;
        return {
          symbol,
          id,
          time: START + id,
          price: "1",
          quantity: "1",
          side: "buy" as const,
          count: 1,
        };
      }),
    );
  async function start() {
    const exchange = await startExchange({ rest: false });
    const example = startExample(name, exchange, ...symbols);
    await exchange.subscribed(...symbols);
    return { exchange, ...example };
  }

  it("counts every trade of a burst, though the sockets close right after it", async () => {
    const { exchange, closed, output } = await start();
    for (const number of range(5)) exchange.publish(second(number));
    for (const session of exchange.sessions) session.wire.close(1000);
    expect([await closed, output.stderr]).toEqual([[0, null], ""]);
    const counts = parsed(output.stdout).map(
      (row) => `${row.symbol} ${row.start - START} ${row.trades}`,
    );
    expect(counts.sort()).toEqual(
      symbols.flatMap((it) => range(5).map((n) => `${it} ${1000 * n} 1000`)),
    );
  });

  it.skipIf(process.platform === "win32")(
    "ends quietly when it is cancelled under load",
    async () => {
      const { exchange, child, closed, output } = await start();
      for (let number = 0; child.exitCode === null && child.signalCode === null; number++) {
        exchange.publish(second(number));
        if (output.stdout !== "" && !child.killed) child.kill("SIGINT");
        await nextTurn();
      }
      expect([await closed, output.stderr]).toEqual([[0, null], ""]);
      expect(parsed(output.stdout)[0]).toMatchObject({ start: START, trades: 1000 });
    },
  );
});
