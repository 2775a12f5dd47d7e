import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { runCli, spawnCli } from "../../testing/cli";
import { eventually } from "../../testing/eventually";
import { makeTrades } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { startMarketPair } from "../../testing/market-pair";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { jsonLines, runRows } from "./testing/in-process";

const T0 = 1_700_000_040_000;

function recordings() {
  const folder = tempFolder();
  const write = (name: string, rows: string[]) => {
    const path = join(folder, name);
    writeFileSync(path, ["symbol,id,time,price,quantity,arrival", ...rows, ""].join("\n"));
    return path;
  };
  return {
    spot: write("spot.csv", [
      `ETHUSDT,1,${T0 + 900},10,1,${T0 + 1200}`,
      `BNBUSDT,1,${T0},5,1,${T0 + 1300}`,
    ]),
    futures: write("futures.csv", [`ETHUSDT,1,${T0 + 1000},11,2,${T0 + 1010}`]),
  };
}

it("reads recordings as several markets, of which the first keeps bare symbols", async () => {
  const { spot, futures } = recordings();
  const flags = ["--window", "tumbling:1m", "--symbols", "ETHUSDT"];
  const volumes = async (...sources: string[]) =>
    (await runRows([...sources, ...flags])).rows
      .map(({ symbol, volume }) => `${symbol} ${volume}`)
      .sort();
  const spotFirst = ["ETHUSDT 1", "ETHUSDT.P 2"];
  expect(await volumes(`binance=${spot}`, `binance-futures=${futures}`)).toEqual(spotFirst);
  expect(await volumes(`binance=${spot},binance-futures=${futures}`)).toEqual(spotFirst);
  expect(await volumes(spot, `binance-futures=${futures}`)).toEqual(spotFirst);
  expect(await volumes(`binance-futures=${futures}`, `binance=${spot}`)).toEqual([
    "BINANCE:ETHUSDT 1",
    "ETHUSDT 2",
  ]);
});

it("takes a group's name for its members on both markets", async () => {
  const { spot, futures } = recordings();
  const flags = ["--window", "1m", "--combine", "ETH=ETHUSDT+ETHUSDT.P", "--symbols", "ETH"];
  const { rows, stderr } = await runRows([
    `binance=${spot}`,
    `binance-futures=${futures}`,
    ...flags,
  ]);
  expect(rows).toMatchObject([{ symbol: "ETH", volume: "3", trades: 2 }]);
  expect(stderr).not.toContain("no trade of");
});

it("won't write over a market's recording", async () => {
  const { spot, futures } = recordings();
  const args = ["run", spot, `binance-futures=${futures}`, "--window", "1m", "--output", futures];
  expect((await runCli(args)).stderr).toContain("--output is also an input");
});

it.skipIf(!hasPublicData).each([
  ["tumbling:100ms", "0", 297],
  ["tumbling:100ms", "120ms", 0],
  ["tumbling:1s", "0", 9],
  ["tumbling:1s", "5ms", 0],
])("the real pair in %s with a delay of %s has %i late trades", async (window, delay, late) => {
  const capture = (name: string) =>
    publicPath(`data/captures/pair-${name}-ethusdt-2024-08-08.log.gz`);
  const sources = [`binance=${capture("spot")}`, `binance-futures=${capture("futures")}`];
  const { stderr } = await runRows([...sources, "--window", window, "--delay", delay]);
  expect(stderr).toContain(`20182 events, 0 duplicates, 0 ignored, 0 rejected, ${late} late`);
});

it("follows two live markets, each at its own URL", async () => {
  const { spot, futures, flags, close } = await startMarketPair();
  onTestFinished(close);
  const settings = ["--symbols", "BTCUSDT", "--window", "count:3", "--format", "jsonl"];
  const child = spawnCli(["run", "binance,binance-futures", ...settings, ...flags]);
  onTestFinished(() => void child.kill("SIGKILL"));
  let stdout = "";
  child.stdout!.on("data", (text) => (stdout += text));
  for (const exchange of [spot, futures]) await exchange.subscribed("BTCUSDT");
  for (const exchange of [spot, futures])
    exchange.publish(makeTrades({ count: 3, start: Date.now() + 1000 }));
  await eventually(() =>
    expect(
      jsonLines(stdout)
        .map(({ symbol }) => symbol)
        .sort(),
    ).toEqual(["BTCUSDT", "BTCUSDT.P"]),
  );
});
