import type { Command } from "commander";
import type { DumpsFlags } from "./manage-dumps";
import { dumpsCacheFlag } from "./source-flags";

export function addDumpsCommand(program: Command): void {
  program
    .command("dumps")
    .description("List the dumps that --from has downloaded, with their size, or remove them.")
    .addOption(dumpsCacheFlag())
    .option("--clear", "remove them all; they are downloaded again when needed")
    .action(async (flags: DumpsFlags) => (await import("./manage-dumps")).manageDumps(flags));
}
