import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { installDependencies } from "./dependencies.js";
import { fail, root, runTool, say } from "./project.js";
import { fingerprint, sourceFiles } from "./sources.js";

const SETTINGS = ["package.json", "package-lock.json", "tsconfig.json", "scripts/build-steps.js"];

/** @typedef {{inputs: string[], output: string, make(): boolean | Promise<boolean>}} Step */

/** @type {Record<string, Step>} */
export const STEPS = {
  command: { inputs: ["cli", "engine", "lib", "server"], output: "dist", make: bundle },
  types: { inputs: ["engine"], output: "dist/types", make: bundleTypes },
  dashboard: {
    inputs: [
      ...["app", "components", "lib", "public", "next.config.js", "postcss.config.js"],
      ...[
        "engine/errors.ts",
        "engine/io/backoff.ts",
        "engine/mix-bits.ts",
        "engine/queries",
        "engine/size.ts",
        "engine/time",
        "engine/trades",
        "engine/windows",
      ],
      "server/api/bridge.ts",
    ],
    output: process.env.NEXT_DIST_DIR || ".next",
    // Turbopack links to packages by symbolic links, which `npm pack` leaves out.
    make: () => runTool("next", ["build", "--webpack"], { env: { NODE_ENV: "production" } }),
  },
};

/** Split into chunks, so that each command loads only what it uses. */
async function bundle() {
  const esbuild = await import("esbuild");
  // A worker is started by its name, from beside the chunk that needs it.
  const workers = sourceFiles(["engine", "server"]).filter((file) => file.endsWith("-worker.ts"));
  rmSync(join(root, "dist"), { recursive: true, force: true });
  const built = esbuild.build({
    absWorkingDir: root,
    entryPoints: [
      { in: "cli/main.ts", out: "cli" },
      { in: "engine/index.ts", out: "index" },
      ...workers.map((file) => ({ in: file, out: basename(file, ".ts") })),
    ],
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20.19",
    packages: "external",
    logLevel: "warning",
  });
  return built.then(
    () => true,
    () => false,
  );
}

/** One file, as the source's imports have no extensions, which Node's resolution would refuse. */
async function bundleTypes() {
  const tsdown = await import("tsdown");
  await tsdown.build({
    cwd: root,
    config: false,
    entry: "engine/index.ts",
    outDir: "dist/types",
    fixedExtension: false,
    dts: { emitDtsOnly: true, compilerOptions: { incremental: false } },
    logLevel: "error",
  });
  return true;
}

/**
 * Installs and builds whatever is missing or out of date.
 * @param {{steps?: string[], force?: boolean}} [options] All steps, if none is named.
 */
export async function build({ steps = [], force = false } = {}) {
  installDependencies();
  for (const name of steps.length > 0 ? steps : Object.keys(STEPS)) {
    const step = STEPS[name] ?? fail(`The build's steps are ${Object.keys(STEPS).join(", ")}.`);
    const stamp = join(root, step.output, ".built-from");
    const inputs = fingerprint([...SETTINGS, ...step.inputs]);
    if (!force && existsSync(stamp) && readFileSync(stamp, "utf8") === inputs) continue;
    say(`Building the ${name}…`);
    rmSync(stamp, { force: true });
    if (!(await step.make())) fail(`The ${name} could not be built.`);
    writeFileSync(stamp, inputs);
  }
}
