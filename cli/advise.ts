import type { Command } from "commander";
import { windowCommand, WINDOWS_HELP } from "./definition-flags";
import type { AdviseFlags } from "./run/advise-action";

const EXAMPLES = `

Each row gives a target in per cent, the least delay in milliseconds at which that
share of events is on time, and how many are then late. With a goal, one row gives the
delay and lateness that meet it, or that come nearest. A live source is read until Ctrl-C.

Examples:
  tidemark advise capture.log.gz --window tumbling:1s
  tidemark advise capture.log.gz --window tumbling:1s --max-wait 2s --max-dropped 0.1% --report why.html
  tidemark advise BTCUSDT-trades-2024-01-31.zip --window tumbling:5s --disorder 5%/3s
  tidemark advise readings.csv --events --columns time=taken,key=sensor,arrival=received --window 1m`;

export function addAdviseCommand(program: Command): void {
  windowCommand(program, "advise")
    .description(
      "Find the least delay for each share on time, or a delay and a lateness for a goal.",
    )
    .option("--report <file>", "also write the evidence, as one HTML page")
    .optionsGroup("Goal:")
    .option("--max-wait <duration>", "the longest wait for a first result (default: inf)")
    .option("--max-dropped <share>", "the share of events that windows may miss (default: 0.1%)")
    .addHelpText("after", WINDOWS_HELP + EXAMPLES)
    .action(async (sources: string[], flags: AdviseFlags) => {
      await (await import("./run/advise-action")).advise(sources, flags);
    });
}
