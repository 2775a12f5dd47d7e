import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { range } from "../engine/stream/testing/jobs";
import { eventually } from "../testing/eventually";
import { startExchange } from "../testing/exchange/exchange";
import { tempFolder } from "../testing/folders";
import { runScript } from "../testing/services/script";
import { startTcpServer } from "../testing/services/tcp";

const parsed = (text: string, label = "") =>
  text
    .split("\n")
    .slice(0, -1)
    .filter((line) => line.startsWith(label))
    .map((line) => JSON.parse(line.slice(label.length)));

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
  const { wsUrl, restUrl } = exchange.urls;
  const child = spawn(
    process.execPath,
    ["--import", "tsx", "examples/binance-vwap.ts", "BTCUSDT"],
    {
      cwd: fileURLToPath(new URL("..", import.meta.url)),
      env: { ...process.env, TIDEMARK_WS_URL: wsUrl, TIDEMARK_REST_URL: restUrl },
      stdio: ["ignore", "pipe", "ignore"],
    },
  );
  const closed = once(child, "close");
  onTestFinished(async () => void (child.kill(), await closed, await exchange.close()));
  let stdout = "";
  child.stdout.setEncoding("utf8").on("data", (text) => (stdout += text));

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
    expect(parsed(stdout, "vwap> ")).toEqual([
      { ...window, vwap: "17.5", volume: "4" },
      { ...window, vwap: "22", volume: "5" },
    ]);
    expect(parsed(stdout, "late> ")).toMatchObject([{ id: 6, price: "99" }]);
  });
});
