import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { createConnection } from "mysql2/promise";
import { available } from "../available";
import { makeCertificate } from "./certificate";
import { freePorts, isInstalled, serverProcess, serviceEnv } from "./process";

/** For `describe.skipIf(!hasMariaDb)`. */
export const hasMariaDb = available(
  ["mariadbd", "mariadb-install-db"].every(isInstalled),
  "the tests that need MariaDB",
  "Install it: apt-get install mariadb-server",
);

const [user, password, database] = ["trader", "s3cret/word", "market"];

/** A real MariaDB on loopback, with its data in a temporary folder. */
export async function startMariaDb() {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-mariadb-"));
  const [port] = await freePorts(1);
  const { certFile, keyFile } = makeCertificate(folder);
  writeFileSync(
    join(folder, "init.sql"),
    `CREATE DATABASE IF NOT EXISTS ${database};
     CREATE USER IF NOT EXISTS ${user}@'127.0.0.1' IDENTIFIED BY '${password}';
     GRANT ALL ON ${database}.* TO ${user}@'127.0.0.1';\n`,
  );
  const common = [
    "--no-defaults",
    `--datadir=${folder}/data`,
    `--user=${userInfo().username}`,
    "--innodb-log-file-size=8M",
    "--skip-name-resolve",
  ];
  await promisify(execFile)("mariadb-install-db", [...common, "--skip-test-db"], {
    env: serviceEnv,
  });
  const serving = [
    "--bind-address=127.0.0.1",
    `--port=${port}`,
    `--socket=${folder}/socket`,
    `--init-file=${folder}/init.sql`,
    `--ssl-cert=${certFile}`,
    `--ssl-key=${keyFile}`,
  ];
  const server = serverProcess("mariadbd", [...common, ...serving], /ready for connections/);
  await server.start();

  const address = `127.0.0.1:${port}`;
  return {
    address,
    password,
    certFile,
    url: (table: string) =>
      `mysql://${user}:${encodeURIComponent(password)}@${address}/${database}/${table}`,
    /** DECIMALs come as strings. */
    async query(sql: string) {
      const login = { host: "127.0.0.1", port, user, password, database, dateStrings: true };
      const connection = await createConnection(login);
      const [rows] = await connection.query(sql).finally(() => connection.end());
      return rows as Record<string, string | number | null>[];
    },
    kill: server.kill,
    start: server.start,
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export type MariaDbService = Awaited<ReturnType<typeof startMariaDb>>;
