import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { root } from "./project.js";

const NOT_BUILT = /\.test(-d)?\.tsx?$|(^|[\\/])testing([\\/]|$)/;

/**
 * The files at or under some paths, tests aside.
 * @param {string[]} paths
 * @param {string} [base]
 * @returns {string[]}
 */
export function sourceFiles(paths, base = root) {
  return paths.flatMap((path) => {
    const place = resolve(base, path);
    if (NOT_BUILT.test(path) || !existsSync(place)) return [];
    if (!statSync(place).isDirectory()) return [path];
    const inside = readdirSync(place).map((name) => join(path, name));
    return sourceFiles(inside.sort(), base);
  });
}

/**
 * Goes by content, since a checkout or a copy changes every file's date.
 * @param {string[]} paths
 * @param {string} [base]
 */
export function fingerprint(paths, base = root) {
  const hash = createHash("sha256");
  for (const file of sourceFiles(paths, base)) {
    hash.update(`${file}\0`).update(readFileSync(resolve(base, file)));
  }
  return hash.digest("hex");
}
