import type { Command } from "commander";
import { windowCommand, WINDOWS_HELP, withOption } from "./definition-flags";
import type { CompareFlags } from "./run/compare-action";

const EXAMPLES = `

Any definition flag but --symbols takes a list, in which "none" leaves it unset. The
input is read once, and each combination gets a row: its late events, its windows,
how many were revised, and their wait for a first result, in milliseconds. A live
source is read until Ctrl-C.

Examples:
  tidemark compare capture.log.gz --window tumbling:1s --delay 0,200ms,auto:99.9 --lateness 0,5s
  tidemark compare capture.log.gz --window tumbling:5s --watermark shared,symbol,slowest
  tidemark compare clicks.jsonl --events --window 1m --delay 0,5s,30s`;

export function addCompareCommand(program: Command): void {
  windowCommand(program, "compare", "1s")
    .description("Set settings side by side: what each loses, and how long it waits.")
    .addOption(withOption(["closeWait", "held"]))
    .addHelpText("after", WINDOWS_HELP + EXAMPLES)
    .action(async (sources: string[], flags: CompareFlags) => {
      await (await import("./run/compare-action")).compare(sources, flags);
    });
}
