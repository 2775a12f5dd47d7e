import type { Command } from "commander";
import { addSourceFlags } from "./source-flags";

export function addAdviseCommand(program: Command): void {
  addSourceFlags(program.command("advise"));
}
