import { type Command, Option } from "commander";
import type { TapesFlags } from "./manage-tapes";

const EXAMPLES = `
Examples:
  tidemark tapes
  tidemark tapes --remove 3f9a1c07b2de`;

export function addTapesCommand(program: Command): void {
  program
    .command("tapes")
    .description("List each source's stored tape with its size, or remove one.")
    .addOption(new Option("--data <folder>", "the server's data folder").env("TIDEMARK_DATA"))
    .option("--remove <id>", "remove this tape for good; no server may be using the folder")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: TapesFlags) => (await import("./manage-tapes")).manageTapes(flags));
}
