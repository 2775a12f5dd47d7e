import { expect, it } from "vitest";
import { MessageDecoder } from "./message-decoder";

const NOW = 1704067200000;
const message = (T: number, E?: number) =>
  JSON.stringify({ e: "trade", s: "BTCUSDT", p: "1", q: "2", T, E });

function decode(texts: string[], options = {}) {
  const decoder = new MessageDecoder(options);
  for (const [at, text] of texts.entries()) decoder.decode(text, `message ${at}`, { now: NOW });
  const deliveries = decoder.take();
  return {
    trades: deliveries.flatMap((one) => (one.kind === "trades" ? [...one.batch] : [])),
    rejected: deliveries.flatMap((one) =>
      one.kind === "rejected" ? [`${one.place}: ${one.cause}`] : [],
    ),
  };
}

it("reads messages and rows, which arrive now, and goes on after a bad one", () => {
  const { trades, rejected } = decode([
    message(NOW - 2),
    "{oops",
    "time,price,qty",
    `${NOW - 1},3,4`,
  ]);
  expect(trades).toMatchObject([
    { symbol: "BTCUSDT", time: NOW - 2, arrival: NOW },
    { symbol: "UNKNOWN", price: "3", arrival: NOW },
  ]);
  expect(rejected).toEqual([expect.stringMatching(/^message 1: it is not JSON/)]);
});

it("doesn't learn a decimal comma from one message", () => {
  const { trades, rejected } = decode(
    ["1,5", "1.5"].map((price) => message(NOW).replace('"1"', `"${price}"`)),
  );
  expect([trades.map(({ price }) => price), rejected.length]).toEqual([["1.5"], 1]);
});

it("rejects a trade more than 5 s past its own message", () => {
  const { trades, rejected } = decode([message(NOW + 5001, NOW), message(NOW + 5000, NOW)]);
  expect(trades).toMatchObject([{ time: NOW + 5000 }]);
  expect(rejected).toEqual([expect.stringMatching(/^message 0: it is from the future/)]);
});

it("rejects a trade more than --max-ahead past both the clock and the newest trade", () => {
  const { trades, rejected } = decode(
    [1001, 1000, 2000, 3001].map((ahead) => message(NOW + ahead)),
    { maxAheadMs: 1000 },
  );
  expect(trades.map(({ time }) => time - NOW)).toEqual([1000, 2000]);
  expect(rejected).toHaveLength(2);
});
