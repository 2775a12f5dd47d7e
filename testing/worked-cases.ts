import { readdirSync, readFileSync } from "node:fs";

const folder = new URL("cases/windows/", import.meta.url);

/** For `it.each`: each case's name and content. */
export const WINDOW_CASES = readdirSync(folder).map((name) => [
  name,
  JSON.parse(readFileSync(new URL(name, folder), "utf8")),
]);
