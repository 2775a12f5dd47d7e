import type { Command } from "commander";
import type { RelayFlags } from "./relay/relay-action";
import { addSourceFlags } from "./source-flags";

const EXAMPLES = `

Examples:
  tidemark relay binance --symbols BTCUSDT,ETHUSDT --output kafka://localhost:9092/trades --state relay.state
  tidemark relay capture.log.gz --speed 10 --output kafka://localhost:9092/trades`;

export function addRelayCommand(program: Command): void {
  const command = program
    .command("relay")
    .description(
      "Publish a source's trades to a Kafka topic, as JSON keyed by symbol; or its events, by key.",
    )
    .argument("<source...>", "binance, simulator, files, folders, - or a URL")
    .requiredOption("--output <url>", "kafka://BROKER/TOPIC")
    .option("--state <file>", "keep a live source's position here, so a restart leaves no gap")
    .option("--strict", "stop at the first record that is rejected")
    .option("--keep-duplicates", "also publish trades whose id was seen before");
  addSourceFlags(command)
    .addHelpText("after", EXAMPLES)
    .action(async (sources: string[], flags: RelayFlags) => {
      await (await import("./relay/relay-action")).relay(sources, flags);
    });
}
