import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { trade } from "../../engine/queries/testing/run";
import { listTapes, tapeKeys } from "../../engine/tape/catalog";
import { packValue } from "../../engine/tape/record";
import { Store } from "../../engine/tape/store";
import { runCli } from "../../testing/cli";
import { tempFolder } from "../../testing/folders";
import { hasPrlimit } from "../../testing/prlimit";
import { hasEvents, startEngine, startWire } from "../testing/engines";
import { commandServer, T0, testServer, until } from "../testing/test-server";

/** A folder with one live source's 1,000 trades. */
async function oldTape() {
  const [wire, dataFolder] = [await startWire(), tempFolder()];
  const engine = await startEngine({ source: wire.source, dataFolder });
  await wire.send(Array.from({ length: 1000 }, (_, id) => trade(T0 + id * 1000, { id })));
  await hasEvents(engine, 1000);
  const [{ entry }] = await until(async () => {
    const tapes = await engine.sources.tapes.list();
    expect(tapes).toHaveLength(1);
    return tapes;
  });
  await engine.close();
  return { dataFolder, source: wire.source, id: entry.id };
}

it("lists every tape, and removes any but the one served", async () => {
  const { dataFolder, source, id } = await oldTape();
  const engine = { dataFolder, source: "simulator", retainMs: 1000, sizeBytesMax: 1e6 };
  const { get, call } = await testServer({ engine });
  await until(async () => expect((await get("/api/tapes")).tapes).toHaveLength(2));
  const [served, old] = (await get("/api/tapes")).tapes;
  expect(served).toMatchObject({ source: "simulator", simulated: true, inUse: true });
  expect(old).toMatchObject({ id, source, stream: null, simulated: false, inUse: false });
  expect(old).toMatchObject({ events: 1000, firstTime: T0, lastTime: T0 + 999_000 });
  expect(old.bytes).toBeGreaterThan(1000);

  const remove = async (tape: string) => (await call("DELETE", `/api/tapes/${tape}`)).status;
  expect([await remove(served.id), await remove("x".repeat(3000))]).toEqual([409, 404]);
  expect([await remove(id), await remove(id)]).toEqual([204, 404]);
  expect((await get("/api/tapes")).tapes).toMatchObject([{ id: served.id }]);
});

it("removes none on a read-only server", async () => {
  const { dataFolder, id } = await oldTape();
  const { call } = await testServer({ readOnly: true, engine: { dataFolder } });
  expect((await call("DELETE", `/api/tapes/${id}`)).status).toBe(403);
});

it("finishes a removal that a crash cut short, before it serves that source again", async () => {
  const { dataFolder, source, id } = await oldTape();
  const store = await Store.open(dataFolder);
  await store.write([[tapeKeys(id).entry, packValue({ ...listTapes(store)[0], removing: true })]]);
  await store.close();
  const engine = await startEngine({ dataFolder, source });
  await engine.sources.served.begun;
  expect(engine.status()).toMatchObject({ events: 0, storage: { notices: [] } });
});

it.skipIf(!hasPrlimit)("removes one while the file can't grow", async () => {
  const { dataFolder, id } = await oldTape();
  const store = await Store.open(dataFolder);
  for (let round = 0; round < 10; round++) {
    const key = (at: number) => [id, "filler", round * 500 + at];
    await store.write(Array.from({ length: 500 }, (_, at) => [key(at), Buffer.alloc(1000)]));
  }
  await store.close();
  const { source } = await startWire();
  const { pid, call } = await commandServer([
    "--api-only",
    "--source",
    source,
    "--data",
    dataFolder,
  ]);
  const bytes = statSync(join(dataFolder, "tidemark.mdb")).size + 2 ** 17;
  spawnSync("prlimit", [`--pid=${pid}`, `--fsize=${bytes}:`]);
  expect((await call("DELETE", `/api/tapes/${id}`)).status).toBe(204);
});

it("has a command that lists beside a server, and removes without one", async () => {
  const { dataFolder, source, id } = await oldTape();
  const tapes = (...flags: string[]) => runCli(["tapes", "--data", dataFolder, ...flags]);
  const engine = await startEngine({ dataFolder });
  await until(async () => expect(await engine.sources.tapes.list()).toHaveLength(2));
  expect((await tapes()).stdout.split("\n")).toEqual([
    expect.stringMatching(/^ID +EVENTS +SIZE +FIRST \(UTC\) +LAST \(UTC\) +SOURCE$/),
    expect.stringMatching(/ simulator \(made up\)$/),
    expect.stringMatching(
      `^${id} +1,000 +[\\d.]+ KB  2023-11-14 22:14  2023-11-14 22:30  ${source}$`,
    ),
    "",
  ]);
  expect(await tapes("--remove", id)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Remove the tape on its page"),
  });

  await engine.close();
  expect(await tapes("--remove", id)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`Removed ${source}.`),
  });
  expect((await tapes("--remove", id)).stderr).toBe(`tidemark: There is no tape "${id}".\n`);
  const typo = join(dataFolder, "typo");
  expect((await runCli(["tapes", "--data", typo, "--remove", id])).status).toBe(1);
  expect(existsSync(typo)).toBe(false);
});
