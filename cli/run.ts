import type { Command } from "commander";
import { addSourceFlags } from "./source-flags";

export function addRunCommand(program: Command): void {
  addSourceFlags(program.command("run"));
}
