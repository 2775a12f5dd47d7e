import type { Command } from "commander";
import { windowCommand, type WindowFlags, WINDOWS_HELP } from "./definition-flags";

const EXAMPLES = `

Each row gives a target in per cent, the least delay in milliseconds at which that
share of trades is on time, and how many are then late. A live source is read until Ctrl-C.

Examples:
  tidemark advise capture.log.gz --window tumbling:1s
  tidemark advise BTCUSDT-trades-2024-01-31.zip --window tumbling:5s --disorder 5%/3s`;

export function addAdviseCommand(program: Command): void {
  windowCommand(program, "advise")
    .description("Find the least delay at which 90% to 100% of trades are on time.")
    .addHelpText("after", WINDOWS_HELP + EXAMPLES)
    .action(async (sources: string[], flags: WindowFlags) => {
      await (await import("./run/advise-action")).advise(sources, flags);
    });
}
