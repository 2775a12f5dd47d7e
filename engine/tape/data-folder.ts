import envPaths from "env-paths";

/** Where `serve` and `export` keep and find trades without `--data`. */
export function defaultDataFolder(): string {
  return envPaths("tidemark", { suffix: "" }).data;
}
