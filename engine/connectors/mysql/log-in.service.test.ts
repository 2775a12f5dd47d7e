import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { runCli } from "../../../testing/cli";
import { tempFolder } from "../../../testing/folders";
import { makeCertificate } from "../../../testing/services/certificate";
import { failureOf, openSink, writeAll } from "../../../testing/services/drive";
import { hasMySql8, startMySql8 } from "../../../testing/services/mysql";
import { mysqlSink } from "./mysql-sink";

let db: Awaited<ReturnType<typeof startMySql8>>;

/** A spelling of 127.0.0.1 that the sink doesn't know for loopback, so it stands for another machine. */
const REMOTE = "127.1";
const names = (host: string, query = "") =>
  mysqlSink<{ name: string }>({
    url: db.url(host, `names${query && "?"}${query.replace(/(?<==)\w+\.pem/, db.fileOf)}`),
    columns: { name: "VARCHAR(250)" },
    primaryKey: ["name"],
  });
const write = (host: string, query = "") => writeAll(names(host, query), [{ name: host + query }]);
const has = async (name: string) =>
  (await db.query("SELECT name FROM market.names")).some((row) => row.name === name);

describe.skipIf(!hasMySql8)("logging in to a stock MySQL 8", () => {
  beforeAll(async () => void (db = await startMySql8()));
  afterAll(() => db?.stop());
  // It then remembers no login, as after a start.
  beforeEach(async () => void (await db.query("FLUSH PRIVILEGES")));

  it("needs no parameter on this machine, from a cold start and after a restart", async () => {
    const args = ["run", "-", "--window", "1s", "--output", db.url("127.0.0.1", "candles")];
    const input = '{"symbol":"A","time":1700000000000,"price":"0.1","quantity":"3"}\n';
    expect(await runCli(args, { input })).toMatchObject({ status: 0 });
    expect(await db.query("SELECT vwap FROM market.candles")).toEqual([{ vwap: "0.100000000000" }]);
    const sink = await openSink(names("localhost", "retry=inf"));
    await db.kill();
    await Promise.all([sink.write([{ name: "after" }]), db.start()]);
    await sink.close();
    expect(await has("after")).toBe(true);
  });

  it.each(["ca=ca.pem&verify=ca", "verify=none", "serverKey=public_key.pem", "serverKey=ask"])(
    "works from elsewhere with %s",
    async (query) => {
      await write(REMOTE, query);
      expect(await has(REMOTE + query)).toBe(true);
    },
  );

  it.each([
    ["", /needs TLS or the server's key\. Add \?ca=ca\.pem&verify=ca/],
    ["tls=true", /self-signed certificate.*ca=FILE/],
    ["ca=ca.pem", /does not match.*add verify=ca\.$/],
    ["serverKey=private_key.pem", /holds no public key/],
    ["verify=ca", /has verify=ca and no ca=FILE/],
  ])("is refused from elsewhere with %j, and names the cure", async (query, message) => {
    expect(await failureOf((async () => write(REMOTE, query))())).toMatch(message);
  });

  it("refuses another authority, and fails with another server's key", async () => {
    const { certFile } = makeCertificate(tempFolder());
    expect(await failureOf(write(REMOTE, `ca=${certFile}&verify=ca`))).toMatch(/self-signed/);
    expect(await failureOf(write(REMOTE, `serverKey=${certFile}`))).toMatch(/Access denied/);
  });

  it("warns when it works only because the server remembers another login", async () => {
    const warnings: string[] = [];
    for (const query of ["verify=none", ""])
      await (await openSink(names(REMOTE, query), { warn: (it) => warnings.push(it) })).close();
    expect(warnings).toEqual([expect.stringContaining("will refuse it after a restart. Add ?ca=")]);
  });

  it.each([
    ["IP:127.0.0.1", "it did not fail"],
    ["DNS:localhost", "it did not fail"],
    ["IP:127.0.0.2,DNS:other", "IP: 127.0.0.1 is not in the cert's list"],
  ])("checks an address against a certificate for %s", async (altNames, outcome) => {
    const { certFile, keyFile } = makeCertificate(tempFolder(), altNames);
    await db.query(
      `SET GLOBAL ssl_ca = '${certFile}', GLOBAL ssl_cert = '${certFile}', GLOBAL ssl_key = '${keyFile}'; ALTER INSTANCE RELOAD TLS`,
    );
    expect(await failureOf(write("127.0.0.1", `ca=${certFile}`))).toContain(outcome);
  });
});
