import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { createConnection } from "mysql2/promise";
import { available } from "../available";
import { freePorts, serverProcess, serviceEnv } from "./process";

// Debian's mysqld is MariaDB.
const mysqld = process.env.MYSQL_8_BIN ? join(process.env.MYSQL_8_BIN, "mysqld") : "mysqld";

/** For `describe.skipIf(!hasMySql8)`. */
export const hasMySql8 = available(
  / Ver [89]\./.test(String(spawnSync(mysqld, ["--version"], { env: serviceEnv }).stdout)),
  "the tests that need MySQL 8",
  "Install conda-forge's mysql-server, and set MYSQL_8_BIN to its bin folder.",
);

/** A real MySQL 8 on loopback as it comes, with the certificates and keys that it makes for itself. */
export async function startMySql8() {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-mysql-"));
  const [port] = await freePorts(1);
  const [data, socketPath] = [join(folder, "data"), join(folder, "socket")];
  const common = [
    "--no-defaults",
    `--datadir=${data}`,
    `--user=${userInfo().username}`,
    "--innodb-redo-log-capacity=8M",
  ];
  await promisify(execFile)(mysqld, [...common, "--initialize-insecure"], { env: serviceEnv });
  const serving = [
    "--bind-address=127.0.0.1",
    `--port=${port}`,
    `--socket=${socketPath}`,
    "--mysqlx=OFF",
  ];
  const server = serverProcess(mysqld, [...common, ...serving], /ready for connections/);
  await server.start();

  /** As root and through the socket, so that the server doesn't come to remember the tests' login. */
  async function query(sql: string) {
    const connection = await createConnection({
      socketPath,
      user: "root",
      multipleStatements: true,
    });
    return (await connection.query(sql).finally(() => connection.end()))[0];
  }
  await query(
    `CREATE DATABASE market; CREATE USER trader IDENTIFIED BY 's3cret'; GRANT ALL ON market.* TO trader`,
  );
  return {
    url: (host: string, table: string) => `mysql://trader:s3cret@${host}:${port}/market/${table}`,
    fileOf: (name: string) => join(data, name),
    query,
    kill: server.kill,
    start: server.start,
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
