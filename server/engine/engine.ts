import { TidemarkError } from "../../engine/errors";
import type { Engine, EngineOptions } from "./types";

export type * from "./types";

export function openEngine(options: EngineOptions): Promise<Engine> {
  return Promise.reject(new TidemarkError("unavailable", `Can't serve ${options.source} yet.`));
}
