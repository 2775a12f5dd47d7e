import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { tempFolder } from "../testing/folders";
import { STEPS } from "./build-steps.js";
import { stalePackages } from "./dependencies.js";
import { root } from "./project.js";
import { fingerprint, sourceFiles } from "./sources.js";

function write(folder: string, path: string, content: unknown) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), JSON.stringify(content));
}

it("installs when a package is missing or differs from the lockfile, and not for another system's", () => {
  const folder = tempFolder();
  const packages = {
    "": { version: "1" },
    "node_modules/right": { version: "1" },
    "node_modules/old": { version: "2" },
    "node_modules/missing": { version: "1" },
    "node_modules/for-another-system": { version: "1", optional: true },
  };
  write(folder, "package-lock.json", { packages });
  write(folder, "node_modules/right/package.json", { version: "1" });
  write(folder, "node_modules/old/package.json", { version: "1" });
  expect(stalePackages(folder)).toEqual(["node_modules/old", "node_modules/missing"]);
});

it("builds again for a change in the source, and not for a date or a test", () => {
  const folder = tempFolder();
  write(folder, "engine/deep/a.ts", 1);
  const before = fingerprint(["engine"], folder);
  utimesSync(join(folder, "engine/deep/a.ts"), 0, 0);
  write(folder, "engine/deep/a.test.ts", 1);
  write(folder, "engine/testing/helper.ts", 1);
  expect(fingerprint(["engine"], folder)).toBe(before);
  write(folder, "engine/deep/a.ts", 2);
  expect(fingerprint(["engine"], folder)).not.toBe(before);
});

it.each([
  ["command", ["cli/main.ts", "engine/index.ts"]],
  ["types", ["engine/index.ts"]],
  ["dashboard", sourceFiles(["app"]).filter((file) => /\.tsx?$/.test(file))],
])("builds the %s again for a change in any file that it imports", async (step, entryPoints) => {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints,
    outdir: "unused",
    write: false,
    metafile: true,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    loader: { ".css": "empty" },
  });
  const imported = Object.keys(metafile.inputs).map(normalize);
  const watched = new Set(sourceFiles(["package.json", ...STEPS[step].inputs]));
  expect(imported.length).toBeGreaterThan(entryPoints.length);
  expect(imported.filter((file) => !watched.has(file))).toEqual([]);
});
