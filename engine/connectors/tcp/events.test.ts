import { expect, it, onTestFinished } from "vitest";
import { runRows } from "../../../cli/run/testing/in-process";
import { startTcpServer } from "../../../testing/services/tcp";

const START = 1_700_000_040_000;

async function run(records: (object | string)[], ...flags: string[]) {
  const lines = records.map((one) => (typeof one === "string" ? one : JSON.stringify(one)));
  const server = await startTcpServer((socket) => socket.end(`${lines.join("\n")}\n`));
  onTestFinished(server.close);
  return runRows([`tcp://127.0.0.1:${server.port}`, "--window", "tumbling:1m", ...flags]);
}

it("counts a socket's events by their keys as written, and a repeated text id once", async () => {
  const click = (page: string, id: string) => ({ meta: { ts: START }, page, id });
  const { rows, stderr } = await run(
    [click("/", "a"), click("fridge-0", "a"), click("/", "b"), click("/", "a"), { page: "/" }],
    ...["--events", "--columns", "time=meta.ts,key=page"],
  );
  expect(rows).toEqual([
    { key: "/", start: START, end: START + 60_000, events: 2, late: 0 },
    { key: "fridge-0", start: START, end: START + 60_000, events: 1, late: 0 },
  ]);
  expect(stderr).toContain("3 events, 1 duplicate, 0 ignored, 1 rejected");
});

it("reads a table of events", async () => {
  const { rows } = await run(["time,key", `${START},a`, `${START},A`], "--events");
  expect(rows.map(({ key }) => key).sort()).toEqual(["A", "a"]);
});

it("takes only the trades of another exchange's feed", async () => {
  const trade = { T: START, s: "BTCUSDT", S: "Sell", v: "2", p: "100", i: "x-1" };
  const trades = { topic: "publicTrade.BTCUSDT", type: "snapshot", ts: START, data: [trade] };
  const book = { topic: "orderbook.1.BTCUSDT", ts: START, data: { b: [["99", "50"]], a: [] } };
  const { rows, stderr } = await run([book, trades, trades]);
  expect(rows).toMatchObject([{ symbol: "BTCUSDT", volume: "2", sellVolume: "2" }]);
  expect(stderr).toContain("1 event, 1 duplicate, 1 ignored, 0 rejected");
});
