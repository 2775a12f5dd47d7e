import { spawnSync } from "node:child_process";
import { available } from "./available";

export const hasPrlimit = available(
  !spawnSync("prlimit", ["--version"]).error,
  "the tests of a disk that refuses writes",
  "It needs Linux, with prlimit.",
);
