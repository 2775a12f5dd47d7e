import { type Command, Option } from "commander";
import { decimalsOption } from "./definition-flags";
import type { ExportFlags } from "./export-tape";

const EXAMPLES = `
Examples:
  tidemark export --decimals decimal > trades.csv
  tidemark export --source binance-futures --format jsonl --decimals decimal
  tidemark export | tidemark run - --window tumbling:1m --delay 1s
  tidemark export --events | tidemark run - --events --window 1m`;

export function addExportCommand(program: Command): void {
  program
    .command("export")
    .description("Print the stored trades or events of one source, in order of arrival.")
    .addOption(new Option("--data <folder>", "the server's data folder").env("TIDEMARK_DATA"))
    .option("--source <source>", "whose tape (default: the source served last)")
    .option("--events", "the source's events, if its trades are stored too")
    .addOption(new Option("--stream <kind>", "if both are stored").choices(["trade", "aggTrade"]))
    .addOption(
      new Option("--format <format>", "how to print them").choices(["csv", "jsonl"]).default("csv"),
    )
    .addOption(decimalsOption())
    .addHelpText("after", EXAMPLES)
    .action(async (flags: ExportFlags) => (await import("./export-tape")).exportTape(flags));
}
