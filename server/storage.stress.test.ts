import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { DEFINITION_KEYS } from "../engine/queries/definition";
import { busyFeed } from "../engine/queries/testing/arbitraries";
import { bySymbol, trade } from "../engine/queries/testing/run";
import { listTapes, tapeKeys } from "../engine/tape/catalog";
import { Store } from "../engine/tape/store";
import { runCli } from "../testing/cli";
import { tempFolder } from "../testing/folders";
import { hasPrlimit } from "../testing/prlimit";
import { eventsIn, hasEvents, startEngine, startWire } from "./testing/engines";
import { metricOf } from "./testing/server-process";
import { commandServer, connect, T0, testServer, until } from "./testing/test-server";

const CHUNK = 16_384;

const steady = (length: number, firstId = 0) =>
  Array.from({ length }, (_, row) => trade(T0 + (firstId + row) * 10, { id: firstId + row }));

/** A server process on a source that the test feeds. */
async function wiredServer() {
  const [wire, folder] = [await startWire(), tempFolder()];
  const server = await commandServer(["--api-only", "--source", wire.source, "--data", folder]);
  const health = async () => (await server.call("GET", "/api/health")).json;
  const reaches = (shape: object) => until(async () => expect(await health()).toMatchObject(shape));
  return { ...server, wire, folder, health, reaches };
}

describe("a running server", () => {
  it("keeps a second one out, and lets export give what run turns into its own rows", async () => {
    const { wire, folder, pid, call, reaches, health } = await wiredServer();
    await wire.send(busyFeed(3, 3000));
    await reaches({ events: 3000 });
    expect(
      await runCli(["--api-only", "--port=0", "--source=simulator", "--data", folder]),
    ).toEqual({
      status: 1,
      stdout: "",
      stderr: `tidemark: The data folder ${folder} is in use by another server (process ${pid}). Stop it, or pass another --data.\n`,
    });

    await until(async () => expect(await eventsIn(folder)).toHaveLength(3000));
    const exported = await runCli(["export", ...(await health()).exportArguments]);
    const window = (await call("PATCH", "/api/windows/tight", { window: "tumbling:2s" })).json;
    const flags = DEFINITION_KEYS.flatMap((key) => (window[key] ? `--${key}=${window[key]}` : []));
    const ran = await runCli(["run", "-", ...flags, "--format=jsonl"], { input: exported.stdout });
    const { results } = (await call("GET", "/api/windows/tight/results")).json;
    expect(results.some(({ late, dropped }) => late && dropped)).toBe(true);
    expect(bySymbol(results.filter(({ trades }) => trades))).toMatchObject(
      bySymbol(
        ran.stdout
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line)),
      ),
    );
  });

  it("saves all on Ctrl-C, and waits for no client that is frozen or half-way through a request", async () => {
    const { wire, folder, url, stop, reaches, output } = await wiredServer();
    (await connect(url)).socket.pause();
    const uploading = request(`${url}/api/source/upload`, { method: "POST" }).on("error", () => {});
    uploading.write("time,price,quantity\n");
    await once(uploading, "socket");
    await wire.send(steady(100));
    await reaches({ events: 100 });
    expect(await stop()).toBe(0);
    expect(output.stderr).toBe("");
    expect(await eventsIn(folder)).toMatchObject(steady(100));
  });

  it.skipIf(!hasPrlimit)(
    "goes on while the system refuses its writes, and then saves all",
    async () => {
      const { wire, folder, pid, call, reaches, stop, child } = await wiredServer();
      // The log is often on the same disk.
      child.stderr.destroy();
      const limitFiles = (bytes: string) =>
        spawnSync("prlimit", [`--pid=${pid}`, `--fsize=${bytes}:`]);
      limitFiles("1");
      await wire.send(steady(CHUNK + 100));
      const notices = [expect.stringMatching(/^Nothing is being saved/)];
      await reaches({ events: CHUNK + 100, storage: { saving: false, notices } });
      expect((await call("PATCH", "/api/windows/tight", { delay: "9s" })).status).toBe(503);
      expect((await call("GET", "/api/windows/tight")).json.delay).toBe("250ms");
      await wire.send(steady(100, CHUNK + 100));
      await reaches({ events: CHUNK + 200 });

      limitFiles("unlimited");
      expect(await stop()).toBe(0);
      expect(await eventsIn(folder)).toHaveLength(CHUNK + 200);
    },
  );

  it("keeps its memory and its file small, however many trades pass", async () => {
    const folder = tempFolder();
    const flood = ["--rate=20000", "--speed=max", "--max-size=10MB", "--data", folder];
    const { call, stop } = await commandServer(["--api-only", ...flood], {
      NODE_OPTIONS: "--max-old-space-size=128",
    });
    // 2.5 million trades take 125 MB as columns, and over 30 MB as stored. Garbage counts too, so
    // the buffers are looked at until a collection has come.
    for (let [events, buffers] = [0, Infinity]; events < 25e5 || buffers >= 80e6;) {
      const { text } = await call("GET", "/metrics");
      events = metricOf(text, "tidemark_events_total");
      expect(metricOf(text, "tidemark_storage_bytes")).toBeLessThan(15e6);
      buffers = metricOf(text, "nodejs_external_memory_bytes");
      expect(buffers).toBeLessThan(1e9);
      await sleep(100);
    }
    expect(await stop()).toBe(0);
    expect(statSync(join(folder, "tidemark.mdb")).size).toBeLessThan(25e6);
  });
});

it("opens a folder in which a byte has turned, and marks that chunk as a gap", async () => {
  const [wire, dataFolder] = [await startWire(), tempFolder()];
  const writer = await startEngine({ source: wire.source, dataFolder });
  await wire.send(steady(3 * CHUNK));
  await hasEvents(writer, 3 * CHUNK);
  await writer.close();

  const store = Store.openToRead(dataFolder);
  const record = Buffer.from(store.record([...tapeKeys(listTapes(store)[0].id).events, CHUNK]));
  await store.close();
  const file = readFileSync(join(dataFolder, "tidemark.mdb"));
  file[file.indexOf(record) + record.length - 20] ^= 1;
  writeFileSync(join(dataFolder, "tidemark.mdb"), file);

  const { get, logs } = await testServer({ engine: { source: wire.source, dataFolder } });
  const { results } = await get("/api/windows/candles/results");
  const marked = results.filter(({ incomplete }) => incomplete);
  expect(marked.map(({ start }) => (start - T0) / 60_000)).toEqual([2, 5]);
  expect(results.reduce((sum, { trades }) => sum + trades, 0)).toBe(2 * CHUNK);
  expect(await get("/api/health")).toMatchObject({
    gaps: [{ symbol: "BTCUSDT", fromId: CHUNK, toId: 2 * CHUNK - 1 }],
    storage: { keptEvents: 2 * CHUNK, notices: [expect.stringContaining("16385 to 32768")] },
  });
  expect(logs).toEqual([expect.stringContaining("damaged on disk")]);

  const { status, stdout, stderr } = await runCli(["export", "--data", dataFolder]);
  expect([status, stdout.trim().split("\n").length]).toEqual([1, 1 + 2 * CHUNK]);
  expect(stderr).toContain("16,384 events could not be read");
});
