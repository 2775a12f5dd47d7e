import {
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { trade } from "../engine/queries/testing/run";
import { runCli } from "../testing/cli";
import { tempFolder } from "../testing/folders";
import { eventsIn, hasEvents, startEngine, startWire } from "./testing/engines";
import { commandServer, T0, until } from "./testing/test-server";

const SAVED = 20_000;
const steady = (length: number, firstId = 0) =>
  Array.from({ length }, (_, row) => trade(T0 + (firstId + row) * 10, { id: firstId + row }));

async function usedFolder() {
  const [wire, folder] = [await startWire(), tempFolder()];
  const engine = await startEngine({ source: wire.source, dataFolder: folder });
  await wire.send(steady(SAVED));
  await hasEvents(engine, SAVED);
  await engine.close();
  return { folder, file: join(folder, "tidemark.mdb") };
}

/** A server process whose feed has gone quiet, with all its trades saved. */
async function quietServer() {
  const [wire, folder] = [await startWire(), join(tempFolder(), "data")];
  const server = await commandServer(["--api-only", "--source", wire.source, "--data", folder]);
  const reaches = (shape: object) =>
    until(async () => expect((await server.call("GET", "/api/health")).json).toMatchObject(shape));
  await wire.send(steady(SAVED));
  await until(async () => expect(await eventsIn(folder)).toHaveLength(SAVED));
  const addWindow = () => server.call("POST", "/api/windows", { window: "tumbling:3s" });
  return { ...server, wire, folder, file: join(folder, "tidemark.mdb"), reaches, addWindow };
}

const serve = (folder: string) =>
  runCli(["--api-only", "--port=0", "--source=simulator", "--data", folder]);

it("names a file that is cut to half, in every command, and leaves it alone", async () => {
  const { folder, file } = await usedFolder();
  truncateSync(file, statSync(file).size / 2);
  const before = readFileSync(file);
  const stderr =
    `tidemark: The data folder ${folder} can't be opened: its tidemark.mdb is cut short, at ` +
    `${before.length.toLocaleString("en")} bytes. The file is left as it is. Put back a whole copy, ` +
    "move the file away to start empty, or pass another --data.\n";
  expect(await serve(folder)).toEqual({ status: 1, stdout: "", stderr });
  for (const command of ["export", "tapes"])
    expect(await runCli([command, "--data", folder])).toEqual({ status: 1, stdout: "", stderr });
  expect(readFileSync(file).equals(before)).toBe(true);
});

it("says that the database is missing, and starts empty", async () => {
  const { folder, file } = await usedFolder();
  rmSync(file);
  await expect(eventsIn(folder)).rejects.toThrow("has lost its tidemark.mdb");
  const engine = await startEngine({ dataFolder: folder });
  expect(engine.status().storage).toMatchObject({
    saving: true,
    notices: [expect.stringContaining("had lost its tidemark.mdb")],
  });
});

describe("while a server runs", () => {
  type Paths = { folder: string; file: string };
  const harms: Record<string, (paths: Paths) => void> = {
    "was deleted": ({ folder }) => rmSync(folder, { recursive: true }),
    "had its tidemark.mdb deleted": ({ folder }) =>
      readdirSync(folder).forEach((name) => rmSync(join(folder, name))),
    "had its tidemark.mdb replaced": ({ file }) => {
      copyFileSync(file, `${file}.copy`);
      renameSync(`${file}.copy`, file);
    },
    "had its tidemark.mdb cut short": ({ file }) => truncateSync(file, 100),
    "had its tidemark.mdb overwritten": ({ file }) =>
      writeFileSync(file, Buffer.alloc(statSync(file).size, 7), { flag: "r+" }),
    "had its tidemark.mdb-lock cut short": ({ file }) => truncateSync(`${file}-lock`, 0),
    "had its server.mdb cut short": ({ folder }) => truncateSync(join(folder, "server.mdb"), 0),
    "had its server.mdb-lock cut short": ({ folder }) =>
      truncateSync(join(folder, "server.mdb-lock"), 0),
  };

  it.each(Object.keys(harms))(
    "says that the folder %s, refuses changes, and goes on",
    async (cause) => {
      const server = await quietServer();
      const { folder, file, call, reaches } = server;
      const contents = () =>
        existsSync(folder) && [readdirSync(folder), existsSync(file) && readFileSync(file, "hex")];
      harms[cause](server);
      const left = contents();

      const notice = `Nothing is being saved: The data folder ${folder} ${cause} while in use.`;
      await reaches({ storage: { saving: false, notices: [expect.stringContaining(notice)] } });
      for (const reply of [
        await server.addWindow(),
        await call("PUT", "/api/source", { source: "simulator" }),
        await call("POST", "/api/source/upload", "time,price,quantity\n1700000040000,1,1\n"),
      ]) {
        expect([reply.status, reply.json.error.message]).toEqual([
          503,
          expect.stringContaining(cause),
        ]);
      }

      await server.wire.send(steady(100, SAVED));
      await reaches({ events: SAVED + 100 });
      const { results } = (await call("GET", "/api/windows/candles/results")).json;
      expect(results.reduce((sum, { trades }) => sum + trades, 0)).toBe(SAVED + 100);
      expect(await server.stop()).toBe(0);
      expect(server.output.stdout + server.output.stderr).not.toContain("Free some space");
      expect(contents()).toEqual(left);
    },
  );

  it("loses nothing if the folder is moved and moved back", async () => {
    const { folder, wire, reaches, addWindow, stop } = await quietServer();
    renameSync(folder, `${folder}.moved`);
    await reaches({ storage: { saving: false, notices: [expect.stringContaining("was moved")] } });
    await wire.send(steady(100, SAVED));
    await reaches({ events: SAVED + 100 });
    renameSync(`${folder}.moved`, folder);
    await reaches({ storage: { saving: true, notices: [] } });
    expect((await addWindow()).status).toBe(201);
    expect(await stop()).toBe(0);
    expect(await eventsIn(folder)).toHaveLength(SAVED + 100);
  });

  it("makes deleted lock files anew, and still keeps a second server out", async () => {
    const { folder, wire, pid, addWindow, stop } = await quietServer();
    for (const name of readdirSync(folder))
      if (name !== "tidemark.mdb") rmSync(join(folder, name), { force: true });
    expect((await addWindow()).status).toBe(201);
    expect((await serve(folder)).stderr).toContain(`in use by another server (process ${pid})`);
    await wire.send(steady(100, SAVED));
    await until(async () => expect(await eventsIn(folder)).toHaveLength(SAVED + 100));
    expect(await stop()).toBe(0);
  });

  it("leaves a deleted folder to the server that takes it next", async () => {
    const first = await quietServer();
    rmSync(first.folder, { recursive: true });
    const wire = await startWire();
    const second = await startEngine({ source: wire.source, dataFolder: first.folder });
    await wire.send(steady(5));
    await hasEvents(second, 5);
    await first.reaches({ storage: { saving: false } });
    expect(await first.stop()).toBe(0);
    await second.close();
    expect(await eventsIn(first.folder)).toHaveLength(5);
  });

  it.runIf(process.platform === "linux")(
    "says where a deleted file can be copied from",
    async () => {
      const { file, addWindow, stop, folder } = await quietServer();
      rmSync(file);
      const [source] = /\/proc\/\d+\/fd\/\d+/.exec((await addWindow()).json.error.message);
      copyFileSync(source, file);
      expect(await stop()).toBe(0);
      expect(await eventsIn(folder)).toHaveLength(SAVED);
    },
  );
});
