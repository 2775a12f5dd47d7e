import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tradeSource } from "tidemark";
import { expect, it } from "vitest";
import { tempFolder } from "../../../testing/folders";
import { environment, stamped } from "../testing/jobs";

const TIME = 1_700_000_000_000;

function tradeFile() {
  const path = join(tempFolder(), "trades.csv");
  const rows = [
    `BTCUSDT,1,${TIME},10.50,2`,
    `ETHUSDT,1,${TIME + 1},3,1`,
    `BTCUSDT,2,${TIME + 2},oops,1`,
  ];
  writeFileSync(path, ["symbol,id,time,price,quantity", ...rows, rows[0], ""].join("\n"));
  return path;
}
const symbolsOf = (source) =>
  environment()
    .fromSource(source)
    .map(({ symbol }) => symbol)
    .executeAndCollect();

it("stamps a file's trades, skips duplicates and reports what it rejects", async () => {
  const env = environment();
  expect(await stamped(env.fromSource(tradeSource(tradeFile())))).toMatchObject([
    [{ symbol: "BTCUSDT", id: 1, price: "10.5", quantity: "2" }, TIME],
    [{ symbol: "ETHUSDT" }, TIME + 1],
  ]);
  expect(env.warnings).toEqual([expect.stringMatching(/skipped .*trades\.csv.*4.*oops/)]);
});

it("keeps only the symbols asked for, and duplicates if asked", async () => {
  const source = tradeSource(tradeFile(), { symbols: ["btcusdt"], keepDuplicates: true });
  expect(await symbolsOf(source)).toEqual(["BTCUSDT", "BTCUSDT"]);
});

it.each(["btc/usdt", "BTC-USDT", " btcusdt "])(
  "reads the symbol %j as the command does",
  async (symbol) => {
    expect(await symbolsOf(tradeSource(tradeFile(), { symbols: [symbol] }))).toEqual(["BTCUSDT"]);
  },
);

it("warns of a newest-first file, and of a symbol that it lacks", async () => {
  const path = join(tempFolder(), "BTCUSDT-trades.csv");
  writeFileSync(
    path,
    `time,price,quantity\n${[3, 2, 1].map((ms) => `${TIME + ms},1,1\n`).join("")}`,
  );
  const env = environment();
  await env
    .fromSource(tradeSource(path, { symbols: ["btc/usdt", "eth/usdt"] }))
    .executeAndCollect();
  expect(env.warnings).toEqual([
    expect.stringMatching(/newest-first order.*line 3 on/),
    expect.stringContaining("There was no trade of ETHUSDT. The input has BTCUSDT."),
  ]);
});

it("lets onRejected fail the job", async () => {
  const onRejected = ({ text }) => {
    throw new Error(`bad: ${text}`);
  };
  await expect(symbolsOf(tradeSource(tradeFile(), { onRejected }))).rejects.toThrow(
    "bad: BTCUSDT,2",
  );
});

it("says that the simulator's trades are made up", async () => {
  const env = environment();
  for await (const trade of env.fromSource(tradeSource("simulator", { symbols: ["SOLUSDT"] }))) {
    expect(trade.symbol).toBe("SOLUSDT");
    break;
  }
  expect(env.warnings).toContain('source "simulator": These trades are made up.');
});

it("keeps a password out of its name", () => {
  expect(tradeSource("kafka://me:secret@127.0.0.1:9092/trades").name).not.toContain("secret");
});

it("takes where and assumeZone as the command does, and refuses events", async () => {
  const path = join(tempFolder(), "BTCUSDT.csv");
  const rows = ["a", "b"].map((desk, at) => `2024-01-01 09:00:0${at},1,1,${desk}\n`);
  writeFileSync(path, `time,price,quantity,desk\n${rows.join("")}`);
  const source = tradeSource(path, { where: ["desk=b"], assumeZone: "Asia/Tokyo" });
  expect(await environment().fromSource(source).executeAndCollect()).toMatchObject([
    { time: Date.UTC(2024, 0, 1, 0, 0, 1) },
  ]);
  expect(() => tradeSource(path, { events: true } as object)).toThrow("gives only trades");
});
