import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { afterEach, describe, expect, it, vi } from "vitest";
import { commandServer, connect, until } from "../server/testing/test-server";
import { runCli, spawnCli } from "../testing/cli";
import { tempFolder } from "../testing/folders";
import { addServeFlags, readServeFlags } from "./serve-flags";

function command() {
  const serve = new Command().exitOverride().configureOutput({ writeErr() {} });
  addServeFlags(serve);
  return serve;
}
const flagsOf = (...args: string[]) => readServeFlags(command().parse(args, { from: "user" }));

afterEach(() => vi.unstubAllEnvs());

describe("the flags of serve", () => {
  it("default to loopback, a day and 2 GB", () => {
    expect(flagsOf()).toMatchObject({
      host: "127.0.0.1",
      port: 3000,
      retain: 86_400_000,
      maxSize: 2e9,
    });
  });

  it("each have a variable, which the flag overrides", () => {
    for (const { long, envVar } of command().options) {
      expect(envVar).toBe(`TIDEMARK_${long.slice(2).replaceAll("-", "_").toUpperCase()}`);
    }
    vi.stubEnv("TIDEMARK_PORT", "4000");
    vi.stubEnv("TIDEMARK_MAX_SIZE", "1.5 MiB");
    vi.stubEnv("TIDEMARK_READ_ONLY", "false");
    vi.stubEnv("TIDEMARK_API_ONLY", "1");
    vi.stubEnv("TIDEMARK_FOLLOW", "kafka://b/one kafka://b/two");
    expect(flagsOf("--port", "5000")).toMatchObject({
      port: 5000,
      maxSize: 1_572_864,
      readOnly: false,
      apiOnly: true,
      follow: ["kafka://b/one", "kafka://b/two"],
    });
    vi.stubEnv("TIDEMARK_READ_ONLY", "perhaps");
    expect(flagsOf).toThrow("TIDEMARK_READ_ONLY must be true or false");
  });

  it.each([
    ["--port", "65536"],
    ["--port", "http"],
    ["--host", ""],
    ["--token", ""],
    ["--retain", "0"],
    ["--max-size", "2 bushels"],
    ["--public-url", "https://charts.test/under/a/path"],
    ["--follow-late", "kafka://b/late"],
  ])("refuse %s %j", (flag, value) => {
    expect(() => flagsOf(flag, value)).toThrow(flag);
  });
});

describe("tidemark serve", () => {
  it("is quiet, refuses a port in use with one line, and keeps its definitions over a restart", async () => {
    const env = { TIDEMARK_DATA: tempFolder(), TIDEMARK_API_ONLY: "true", TIDEMARK_RATE: "5" };
    const first = await commandServer([], env);
    const created = await first.call("POST", "/api/windows", { window: "count:7", name: "Kept" });

    const [port, untouched] = [new URL(first.url).port, tempFolder()];
    const second = await runCli([
      "--api-only",
      "--source=simulator",
      "--port",
      port,
      "--data",
      untouched,
    ]);
    expect(second).toMatchObject({ status: 1, stdout: "" });
    expect(second.stderr).toMatch(new RegExp(`^tidemark: Port ${port} is in use.*--port\\.\n$`));
    expect(readdirSync(untouched)).toEqual([]);

    const client = await connect(first.url);
    expect(await first.stop()).toBe(0);
    expect((await client.closed).code).toBe(1001);
    expect(first.output).toEqual({ stdout: `Tidemark is at ${first.url}\n`, stderr: "" });
    const again = await commandServer(["serve"], env);
    expect((await again.call("GET", `/api/windows/${created.json.id}`)).json.name).toBe("Kept");
  });

  it("makes and prints a token where one is needed", async () => {
    const { call, output } = await commandServer([
      "--api-only",
      "--rate=5",
      "--public-url",
      "https://charts.test",
    ]);
    const [, token] = /https:\/\/charts.test\/\?token=([\w-]{32})\n/.exec(output.stdout);
    expect((await call("GET", "/api/health")).status).toBe(401);
    expect((await call("GET", `/api/health?token=${token}`)).status).toBe(200);
  });

  it("shows a given token and a source's password nowhere", async () => {
    const source = "kafka://ann:hunter2@127.0.0.1:9/trades";
    const args = ["--api-only", "--source", source, "--token", "hunter2", "--log-level", "debug"];
    const { call, output, stop, url } = await commandServer(args);
    const ask = (path) => call("GET", `${path}?token=hunter2`);
    await until(async () => expect((await ask("/api/health")).json.source.notices).not.toEqual([]));
    const replies = await Promise.all(["/", "/api/health", "/metrics", "/api/none"].map(ask));
    await call("GET", "/api/health?token=hunter2x");
    const { messages } = await connect(url, { path: "/api/stream?token=hunter2" });
    await stop();
    expect(JSON.stringify([replies, messages, output])).not.toContain("hunter2");
    const log = output.stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(log).toContainEqual(expect.objectContaining({ level: "debug", status: 401 }));
  });

  it("takes a mistyped command for wrong usage, not for a source", async () => {
    expect(await runCli(["rnu"])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/"rnu".*run/),
    });
  });

  it("ends quietly when nobody reads its help", async () => {
    const child = spawnCli(["serve", "--help"]);
    child.stdout.destroy();
    expect(await once(child, "exit")).toEqual([0, null]);
  });

  it.each(["18.20.4", "20.18.3"])("tells Node %s in one line that it is too old", (node) => {
    const pretend = `Object.defineProperty(process.versions, "node", { value: "${node}" })`;
    const bin = fileURLToPath(new URL("../bin/tidemark.js", import.meta.url));
    const { status, stderr } = spawnSync(process.execPath, [
      "--import",
      `data:text/javascript,${pretend}`,
      bin,
      "--version",
    ]);
    expect(status).toBe(1);
    expect(stderr.toString()).toMatch(
      new RegExp(`^tidemark: Node 20.19 or later is needed, and this is ${node}.*\n$`),
    );
  });
});
