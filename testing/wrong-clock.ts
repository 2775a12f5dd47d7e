import { spawnSync } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { available } from "./available";
import { tempFolder } from "./folders";

/** The command knows where its library is. `-m` picks the one for programs with threads. */
const library = spawnSync("faketime", ["-m", "-f", "+0", "printenv", "LD_PRELOAD"], {
  encoding: "utf8",
}).stdout?.trim();

export const hasFaketime = available(
  Boolean(library),
  "the tests of a wrong clock",
  "Install faketime.",
);

/** A local clock for the processes that are given `env`. `set` takes an offset such as `+2d`. */
export function wrongClock({ monotonicToo = false } = {}) {
  const file = join(tempFolder(), "offset");
  function set(offset: string) {
    writeFileSync(`${file}.new`, offset);
    renameSync(`${file}.new`, file);
  }
  set("+0");
  const env = {
    LD_PRELOAD: library,
    FAKETIME_TIMESTAMP_FILE: file,
    FAKETIME_NO_CACHE: "1",
    FAKETIME_DONT_FAKE_MONOTONIC: monotonicToo ? "0" : "1",
  };
  return { env, set };
}
