import type { Command } from "commander";

export function addServeCommand(program: Command): void {
  program.command("serve", { isDefault: true }).description("Serve the dashboard and the API");
}
