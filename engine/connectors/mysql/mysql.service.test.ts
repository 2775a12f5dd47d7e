import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runCli } from "../../../testing/cli";
import { failureOf, NO_CONTEXT, openSink, writeAll } from "../../../testing/services/drive";
import { hasMariaDb, type MariaDbService, startMariaDb } from "../../../testing/services/mariadb";
import { freePorts } from "../../../testing/services/process";
import { mysqlSink } from "./mysql-sink";

let db: MariaDbService;

const columns = { name: "VARCHAR(60)", amount: "DECIMAL(36,18)" };
const amounts = (url: string, options = {}) =>
  mysqlSink<{ name: string; amount: string }>({ url, columns, primaryKey: ["name"], ...options });
const ONE = [{ name: "a", amount: "1" }];
const START = 1_700_000_040_000;

const jsonLines = (trades: object[]) =>
  trades.map(
    (trade) => `${JSON.stringify({ symbol: "A", price: "1", quantity: "1", ...trade })}\n`,
  );
const run = async (table: string, flags: string, trades: object[]) => {
  const args = ["run", "-", ...flags.split(" "), "--output", db.url(table)];
  const { status, stderr } = await runCli(args, { input: jsonLines(trades).join("") });
  expect(status, stderr).toBe(0);
};

describe.skipIf(!hasMariaDb)("the MySQL sink", () => {
  beforeAll(async () => {
    db = await startMariaDb();
  });
  afterAll(() => db?.stop());

  it("keeps every digit, takes any text as a value, and replaces by key", async () => {
    const rows = [
      { name: "A", amount: "0.000000000000000001" },
      { name: "a", amount: "999999999999999999.999999999999999999" },
      { name: "it's `币`; \\ ? --", amount: "9007199254740993.100000000000000000" },
    ];
    const sink = await openSink(amounts(db.url("exact")));
    await sink.write([{ name: "a", amount: "1" }]);
    await sink.write([{ name: "A", amount: "2" }, ...rows]);
    await sink.close();
    expect(await db.query("SELECT * FROM exact ORDER BY name")).toEqual(rows);
  });

  it("refuses a value that its column would round or can't hold", async () => {
    const store = (amount: string) => writeAll(amounts(db.url("unfit")), [{ name: "a", amount }]);
    expect(await failureOf(store(`0.${"0".repeat(18)}1`))).toMatch(/amount .* would round/);
    expect(await failureOf(store("1".repeat(19)))).toMatch(
      /Out of range value for column 'amount'/,
    );
    expect(await db.query("SELECT * FROM unfit")).toEqual([]);
  });

  it("sends a batch when it is full, and no sooner", async () => {
    const sink = amounts(db.url("batches"), { batchSize: 3 });
    const opened = await openSink(sink);
    const counts = [];
    for (const name of "abcd") {
      await sink.write({ name, amount: "1" }, NO_CONTEXT);
      counts.push((await db.query("SELECT * FROM batches")).length);
    }
    await opened.close();
    expect(counts).toEqual([0, 0, 3, 3]);
  });

  it("splits a batch that has more parameters than a statement takes", async () => {
    const rows = Array.from({ length: 40_000 }, (_, at) => ({ name: `${at}`, amount: "0.1" }));
    await writeAll(amounts(db.url("wide"), { batchSize: Infinity }), rows);
    expect(await db.query("SELECT SUM(amount) = 4000 AS fits FROM wide")).toEqual([{ fits: 1 }]);
  });

  it("refuses a table on which rows could not be replaced", async () => {
    await db.query("CREATE TABLE keyless (name VARCHAR(9), amount INT)");
    await db.query("CREATE TABLE narrow (name VARCHAR(9) PRIMARY KEY)");
    expect(await failureOf(writeAll(amounts(db.url("keyless")), ONE))).toMatch(/no unique key/);
    expect(await failureOf(writeAll(amounts(db.url("narrow")), ONE))).toMatch(/no column amount/);
  });

  it("writes times to a DATETIME column in UTC, and deletes by them", async () => {
    const sink = mysqlSink<{ user: string; from: number }>({
      url: db.url("visits"),
      columns: { user: "VARCHAR(9)", from: "DATETIME(3)" },
      primaryKey: ["user", "from"],
      keyOfWindow: ({ key, start }) => ({ user: key as string, from: start }),
    });
    const opened = await openSink(sink);
    await opened.write([1, 2].map((ms) => ({ user: "ann", from: START + ms })));
    await sink.retract!({ key: "ann", start: START + 1, end: START + 9 });
    await opened.write([]);
    await opened.close();
    const rows = await db.query("SELECT * FROM visits");
    expect(rows).toEqual([{ user: "ann", from: "2023-11-14 22:14:00.002" }]);
  });

  it("uses TLS, and checks the certificate", async () => {
    await writeAll(amounts(db.url(`secure?ca=${db.certFile}`)), ONE);
    expect(await db.query("SELECT * FROM secure")).toHaveLength(1);
    const untrusted = writeAll(amounts(db.url("secure?tls=true")), ONE);
    expect(await failureOf(untrusted)).toMatch(/self-signed certificate\. Give its authority/);
  });

  it("names a server that refuses or is down, without the password", async () => {
    const refused = writeAll(amounts(`mysql://trader:hunter2@${db.address}/market/t`), ONE);
    expect(await failureOf(refused)).toMatch(/^MySQL at 127.0.0.1:\d+: Access denied .*YES\)\.$/);
    const [port] = await freePorts(1);
    const url = `mysql://trader:hunter2@127.0.0.1:${port}/market/t?retry=250ms`;
    const down = await runCli(["run", "-", "--window", "tumbling:1m", "--output", url]);
    expect(down.status).toBe(1);
    expect(down.stderr).toContain(
      `MySQL at 127.0.0.1:${port}: the connection was refused. Gave up`,
    );
    expect(down.stderr).not.toContain("hunter2");
  });

  it("waits for a server that is killed and started again", async () => {
    const sink = await openSink(amounts(db.url("restart?retry=inf")));
    await sink.write(ONE);
    await db.kill();
    await Promise.all([sink.write([{ name: "b", amount: "2" }]), db.start()]);
    await sink.close();
    expect(await db.query("SELECT name FROM restart")).toEqual([{ name: "a" }, { name: "b" }]);
  });

  describe("behind --output", () => {
    it("stores a window's exact numbers once, however often it runs", async () => {
      const trades = [
        { time: START, price: "123456789012345678.000000000001", quantity: "0.000000000000000003" },
      ];
      await run("candles", "--window tumbling:1m", trades);
      await run("candles", "--window tumbling:1m", trades);
      expect(await db.query("SELECT * FROM candles")).toMatchObject([
        {
          start: START,
          open: "123456789012345678.000000000001000000",
          volume: "0.000000000000000003",
          quoteVolume: "0.370370367037037034000000000003",
        },
      ]);
    });

    it("replaces the sessions that a merged one absorbed", async () => {
      const times = [0, 3000, 20_000, 1500];
      const flags = "--window session:2s --delay 0 --lateness 1m --emit firings";
      await run(
        "sessions",
        flags,
        times.map((ms) => ({ time: START + ms })),
      );
      expect(await db.query("SELECT start, end, trades FROM sessions ORDER BY start")).toEqual([
        { start: START, end: START + 5000, trades: 3 },
        { start: START + 20_000, end: START + 22_000, trades: 1 },
      ]);
    });

    it("stores when each window fired, if that is asked for", async () => {
      const flags = "--window tumbling:1s --delay 0 --with firedAt";
      await run("fired", flags, [{ time: START }, { time: START + 1500 }]);
      expect(await db.query("SELECT firedAt FROM fired ORDER BY start")).toEqual([
        { firedAt: START + 1500 },
        { firedAt: null },
      ]);
    });

    it("stores a group's shares as JSON", async () => {
      const trades = [{ time: START }, { time: START, symbol: "B", quantity: "3" }];
      await run("grouped", "--window 1s --combine AB=A+B --with shares", trades);
      const [{ shares }] = await db.query("SELECT shares FROM grouped");
      expect(JSON.parse(shares)).toEqual([
        { symbol: "A", volume: "1", share: 0.25 },
        { symbol: "B", volume: "3", share: 0.75 },
      ]);
    });

    it("stores an empty window with no vwap", async () => {
      await run("filled", "--window tumbling:1s --fill", [{ time: START }, { time: START + 2000 }]);
      expect(await db.query("SELECT start, trades FROM filled WHERE vwap IS NULL")).toEqual([
        { start: START + 1000, trades: 0 },
      ]);
    });

    it("stores the counts of events by key, and withdraws merged sessions", async () => {
      const flags = "--events --window session:2s --delay 0 --lateness 1m --emit firings";
      const times = [0, 3000, 20_000, 1500];
      await run("clicks", flags, [
        ...["", "/A"].map((key) => ({ key, time: START })),
        ...times.map((ms) => ({ key: "/a", time: START + ms })),
      ]);
      expect(await db.query("SELECT * FROM clicks ORDER BY `key`, start")).toMatchObject([
        { key: "", start: START, end: START + 2000, events: 1, late: 0 },
        { key: "/A", events: 1 },
        { key: "/a", start: START, end: START + 5000, events: 3 },
        { key: "/a", start: START + 20_000, events: 1 },
      ]);
      const args = ["run", "-", "--events", "--window", "1s", "--output", db.url("clicks")];
      const padded = await runCli(args, { input: `key,time\n"/a ",${START}\n` });
      expect(padded).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("ends in a space"),
      });
    });

    it("makes DOUBLE columns for --decimals float", async () => {
      await run("floats", "--window 1s --decimals float", [{ time: START, price: "0.25" }]);
      expect(await db.query("SELECT vwap, quoteVolume FROM floats")).toEqual([
        { vwap: 0.25, quoteVolume: 0.25 },
      ]);
    });

    it("keeps apart bars that share their bounds", async () => {
      await run("bars", "--window count:1", [{ time: START }, { time: START }]);
      expect(await db.query("SELECT seq FROM bars")).toEqual([{ seq: 1 }, { seq: 2 }]);
    });
  });
});
