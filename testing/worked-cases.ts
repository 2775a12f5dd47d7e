import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** For `it.each`: each case's name and content. */
function casesIn(name: string) {
  const folder = new URL(`cases/${name}/`, import.meta.url);
  return readdirSync(folder).map((file) => [
    file,
    JSON.parse(readFileSync(new URL(file, folder), "utf8")),
  ]);
}

export const WINDOW_CASES = casesIn("windows");
/** Their rows have `firedAt`. */
export const TIME_CASES = casesIn("time");

export const casePath = (name: string) =>
  fileURLToPath(new URL(`cases/files/${name}`, import.meta.url));
