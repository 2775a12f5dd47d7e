// One file to 1-minute candles, as whole processes, beside DuckDB and Polars.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { padded } from "./input";
import { judge, report, runMetered, runProgram, RUNS } from "./measure";

const PYTHON = ".cache/bench-peers/bin/python";
const AMOUNTS = "open high low close volume quoteVolume buyVolume sellVolume trades".split(" ");
/** What summing in floats may be off by. */
const FLOAT_ERROR_MAX = 1e-9;

/** As the peers' scripts name them. They get a zip through `unzip -p`. */
export type Form = "csv" | "zip" | "log" | "timed log" | "export" | "parquet";
type Candle = Record<string, string | number>;

/** The peers' own Python, which is set up at first use. */
export function peersPython(): string {
  if (!existsSync(PYTHON)) execFileSync("python3", ["-m", "venv", ".cache/bench-peers"]);
  const install = "-m pip install -q --disable-pip-version-check -r bench/peers/requirements.txt";
  execFileSync(PYTHON, install.split(" "));
  return PYTHON;
}

function peerCommand(peer: string, form: Form, file: string): string[] {
  const script = [peersPython(), `bench/peers/with_${peer.toLowerCase()}.py`];
  if (form !== "zip") return [...script, form, file];
  return ["sh", "-c", `unzip -p "$0" | ${script.join(" ")} csv /dev/stdin`, file];
}

export async function raceToCandles(what: string, form: Form, file: string): Promise<void> {
  const args = ["bin/tidemark.js", "run", file, "--window", "tumbling:1m", "--format", "jsonl"];
  const contestants = [
    { name: "Tidemark", command: [process.execPath, ...args] },
    ...["DuckDB", "Polars"].map((name) => ({ name, command: peerCommand(name, form, file) })),
  ].map((each) => ({ ...each, seconds: [] as number[], output: "" }));
  // By turns, so that a busy moment on the machine falls on all. The first round fills the page cache.
  for (let run = -1; run < RUNS; run++) {
    for (const contestant of contestants) {
      const start = performance.now();
      contestant.output = await runProgram(contestant.command);
      if (run >= 0) contestant.seconds.push((performance.now() - start) / 1000);
    }
  }
  const [ours, duckdb, polars] = contestants.map(({ output }) => candlesIn(output));
  assert.deepEqual(ours!.map(exactly), duckdb!.map(exactly));
  assert.ok(ours!.length === polars!.length && ours!.every((one, at) => isNear(one, polars![at]!)));

  console.log(` ${what}, to ${ours!.length} candles`);
  const [own, ...peers] = contestants.map(({ name, seconds }) => report(name, seconds, "s"));
  const [ratio, speed] = ["speed beside the fastest peer", Math.min(...peers) / own!];
  if (form === "csv" || form === "zip") report(ratio, [speed], "×");
  else judge(ratio, speed, "×", { least: 1 });
  report("Tidemark's peak memory", [(await runMetered(args)).peakMb], "MB");
}

function candlesIn(output: string): Candle[] {
  const placeOf = ({ start, symbol }: Candle): string => `${start} ${symbol}`;
  const lines = output.trim().split("\n");
  const candles = lines.map((line) => JSON.parse(line) as Candle);
  return candles.sort((one, other) => (placeOf(one) < placeOf(other) ? -1 : 1));
}

function exactly(candle: Candle): string {
  const amounts = AMOUNTS.map((key) => padded(String(candle[key])).replace(/\.?0*$/, ""));
  return [candle.symbol, candle.start, ...amounts].join();
}

function isNear(one: Candle, other: Candle): boolean {
  const errorIn = (key: string): number => Math.abs(Number(one[key]) - Number(other[key]));
  return AMOUNTS.every((key) => errorIn(key) <= FLOAT_ERROR_MAX * Number(one[key]));
}
