import { type Command, Option } from "commander";
import { windowCommand, WINDOWS_HELP, withOption } from "./definition-flags";
import type { RunFlags } from "./run/run-action";
import { wholeNumber } from "./source-flags";

const EXAMPLES = `

Examples:
  tidemark run BTCUSDT-trades-2024-01-31.zip --window tumbling:1m --decimals decimal > candles.csv
  tidemark run dumps/ --window tumbling:1d --offset -8h --output days.parquet --decimals decimal
  tidemark run capture.log.gz --window tumbling:5s --delay 100ms --late late.csv --decimals decimal
  tidemark run binance --symbols BTCUSDT,ETHUSDT --window sliding:1m/5s
  tidemark run binance --symbols BTCUSDT --from 2026-01-05 --to 2026-01-08 --window 1m
  tidemark run clicks.jsonl --events --columns time=meta.ts,key=page --window 1m

Exit status: 0 done, 1 failed or nothing could be read, 2 wrong usage.`;

export function addRunCommand(program: Command): void {
  windowCommand(program, "run")
    .description("Print the windows of a file or a live source: candles, or counts of events.")
    .addOption(
      new Option("--emit <when>", "each window once, as it closes, or every firing")
        .choices(["final", "firings"])
        .default("final"),
    )
    .addOption(withOption(["firedAt", "shares"]))
    .option("--late <file>", "write the late events here, as JSON Lines, .csv or .parquet")
    .optionsGroup("Flink:")
    .addOption(new Option("--engine <engine>", "default: embedded").choices(["embedded", "flink"]))
    .option("--flink-url <url>", "submit the job to this cluster's REST address")
    .option("--detach", "leave the job running on the cluster")
    .option("--parallelism <number>", "the job's width", wholeNumber)
    .option(
      "--flink-set <key=value>",
      "a Flink option; may be repeated",
      (option: string, earlier: string[] = []) => [...earlier, option],
    )
    .addHelpText("after", WINDOWS_HELP + EXAMPLES)
    .action(async (sources: string[], flags: RunFlags) => {
      await (await import("./run/run-action")).run(sources, flags);
    });
}
