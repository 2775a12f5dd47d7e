import { Argument, type Command, Option } from "commander";
import { MARKET_NAMES, type MarketName } from "../engine/trades/market-symbols";
import type { DoctorFlags } from "./doctor-action";
import { addSourceFlags, settleNames } from "./source-flags";

const SOURCE_FLAGS = ["symbols", "ws-url", "rest-url", "dumps-url"];

const EXAMPLES = `
Examples:
  tidemark doctor
  tidemark doctor binance-futures --symbols ETHUSDT
  tidemark doctor --format json > doctor.json
  tidemark doctor --rest-url binance=https://relay.example.com`;

export function addDoctorCommand(program: Command): void {
  const command = program
    .command("doctor")
    .description(
      "Check that Binance answers as Tidemark assumes, and print a report with no secrets.",
    )
    .addArgument(
      new Argument("[markets...]", "which to check (default: all)").choices(MARKET_NAMES),
    );
  const { options } = addSourceFlags(program.createCommand());
  for (const flag of options) if (SOURCE_FLAGS.includes(flag.name())) command.addOption(flag);
  command
    .addOption(new Option("--data <folder>", "where bans are stored").env("TIDEMARK_DATA"))
    .addOption(
      new Option("--format <format>", "how to print it")
        .choices(["table", "json"])
        .default("table"),
    )
    .hook("preAction", settleNames)
    .addHelpText("after", EXAMPLES)
    .action(async (markets: MarketName[], flags: DoctorFlags) =>
      (await import("./doctor-action")).doctor(markets.length > 0 ? markets : MARKET_NAMES, flags),
    );
}
