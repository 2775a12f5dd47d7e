// npm run test:install, or: tsx scripts/check-install.ts tarball|git
// Installs the package in an empty folder, and uses it as its users would.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Reply } from "../lib/api/routes";
import { whenServing } from "../server/testing/server-process";
import { StreamClient } from "../server/testing/stream-client";
import { fail, root, say } from "./project.js";

const TRADES = `symbol,id,time,price,quantity
BTCUSDT,1,1700000040000,100,1
BTCUSDT,2,1700000041000,104,3
`;
const PROGRAM = `import { StreamEnvironment } from "tidemark";

const doubled = new StreamEnvironment().fromCollection([1, 2]).map((n) => n * 2);
const numbers: number[] = await doubled.executeAndCollect();
// @ts-expect-error Were the types missing or loose, this would pass.
const texts: string[] = numbers as Awaited<ReturnType<typeof doubled.executeAndCollect>>;
console.log(texts.join());
`;

/** npm's variables describe this checkout, and would lead an inner npm back to it. */
const env = { ...process.env };
for (const name of Object.keys(env)) {
  if (/^(npm_package_|npm_config_local_prefix|TIDEMARK_|NEXT_DIST_DIR)/.test(name))
    delete env[name];
}

function output(folder: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: folder, env, encoding: "utf8" }).trim();
}

const SPECS: Record<string, (scratch: string) => string> = {
  tarball: (scratch) =>
    join(scratch, output(root, "npm", "pack", "--silent", "--pack-destination", scratch)),
  // What is committed, built by the package's own `prepare`.
  git: () => `git+${pathToFileURL(root).href}`,
};

function listing(folder: string): string[] {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.sort().map((path) => `${path} ${statSync(join(folder, path)).mtimeMs}`);
}

async function checkPage(url: string, pagePath: string): Promise<void> {
  const page = await fetch(url + pagePath);
  const html = await page.text();
  assert.equal(page.status, 200);
  const nonce = /'nonce-([^']+)'/.exec(page.headers.get("content-security-policy")!)![1]!;
  for (const [tag] of html.matchAll(/<script[^>]*>/g)) assert.ok(tag.includes(nonce), tag);
  const assets = [...html.matchAll(/(?:src|href)="(\/[^"]+)"/g)].map(([, path]) => path!);
  assert.ok(
    assets.some((path) => path.includes(".js")) && assets.some((path) => path.includes(".css")),
  );
  for (const path of assets) assert.equal((await fetch(url + path)).status, 200, path);
}

async function checkServe(folder: string): Promise<void> {
  const flags = ["--source", "simulator", "--port", "0", "--data", join(folder, "data")];
  // npx passes no signal on, so this starts the link that npx would.
  const server = await whenServing(
    spawn("node_modules/.bin/tidemark", flags, { cwd: folder, env }),
  );
  try {
    for (const path of ["/", "/playground"]) await checkPage(server.url, path);
    for (const path of ["/nothing", "/_next/image?url=/icon.svg&w=64&q=75"]) {
      assert.equal((await fetch(server.url + path)).status, 404, path);
    }

    const health = (await (await fetch(`${server.url}/api/health`)).json()) as Reply<"health">;
    assert.equal(health.source.kind, "simulator");
    assert.match(await (await fetch(`${server.url}/metrics`)).text(), /^tidemark_events_total \d/m);
    assert.ok((await StreamClient.connect(server.url)).windows.length > 0);
  } finally {
    assert.equal(await server.stop(), 0);
  }
  assert.deepEqual(server.output, { stdout: `Tidemark is at ${server.url}\n`, stderr: "" });
}

function checkRun(folder: string): void {
  writeFileSync(join(folder, "trades.csv"), TRADES);
  const args = ["run", "trades.csv", "--window", "tumbling:1m", "--format", "jsonl"];
  assert.match(output(folder, "npx", "--no", "--", "tidemark", ...args), /"vwap":"103"/);
}

function checkLibrary(folder: string): void {
  writeFileSync(join(folder, "program.mts"), PROGRAM);
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const types = ["--typeRoots", join(root, "node_modules/@types"), "--types", "node"];
  output(folder, "node", tsc, "--strict", "--module", "nodenext", ...types, "program.mts");
  assert.equal(output(folder, "node", "program.mjs"), "2,4");
}

for (const name of process.argv.slice(2)) {
  const spec = SPECS[name] ?? fail("Name tarball, git or both.");
  const scratch = mkdtempSync(join(tmpdir(), "tidemark-install-"));
  try {
    const folder = join(scratch, "a user's folder");
    mkdirSync(folder);
    writeFileSync(join(folder, "package.json"), "{}");
    say(`Installing from ${name}…`);
    output(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", spec(scratch));
    const installed = join(folder, "node_modules/tidemark");
    assert.ok(
      existsSync(join(installed, "flink/pom.xml")) && !existsSync(join(installed, "flink/target")),
    );

    const before = listing(installed);
    await checkServe(folder);
    checkRun(folder);
    checkLibrary(folder);
    assert.deepEqual(listing(installed), before, "Something was written inside the package.");
    say(`From ${name}: the dashboard, the command and the library with its types all work.`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
