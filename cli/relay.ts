import type { Command } from "commander";

export function addRelayCommand(program: Command): void {
  program.command("relay").description("Publish a source's trades to a Kafka topic.");
}
