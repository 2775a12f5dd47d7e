import type { Command } from "commander";

export function addExportCommand(program: Command): void {
  program.command("export").description("Print the stored trades of one source.");
}
