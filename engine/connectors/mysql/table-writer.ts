import type { Connection, RowDataPacket } from "mysql2/promise";
import { TidemarkError } from "../../errors";
import { Retrier } from "../../io/retry";
import { formatAddress } from "../../io/server-url";
import { judgeMySqlError, logIn, warningAboutLogin } from "./log-in";
import type { MySqlTarget } from "./mysql-url";
import { converterFor, type SqlValue } from "./sql-values";

const PARAMETERS_MAX = 65_535;
const STATEMENT_TIMEOUT_MS = 60_000;
const NO_SUCH_TABLE = 1146;

export interface TableShape {
  columns: Readonly<Record<string, string>>;
  primaryKey: readonly string[];
}

type SqlRow = Record<string, unknown>;

const quoted = (name: string): string => `\`${name.replaceAll("`", "``")}\``;
const list = (names: readonly string[]): string => names.map(quoted).join(", ");
const repeated = (text: string, count: number, between = ", "): string =>
  Array<string>(count).fill(text).join(between);

/** Gathers upserts and deletes by primary key, and applies each batch as one transaction. */
export class TableWriter {
  readonly #target: MySqlTarget;
  readonly #shape: TableShape;
  readonly #table: string;
  readonly #names: string[];
  readonly #retrier: Retrier;
  readonly #converters = new Map<string, (value: unknown) => SqlValue>();
  /** Only the last change to a row matters. A null row is a delete. */
  readonly #changes = new Map<string, { key: SqlValue[]; row: SqlValue[] | null }>();
  #connection: Connection | undefined;
  #closed = false;

  constructor(target: MySqlTarget, shape: TableShape, signal: AbortSignal) {
    const server = `MySQL at ${formatAddress(target)}`;
    this.#target = target;
    this.#shape = shape;
    this.#table = quoted(target.table);
    this.#names = Object.keys(shape.columns);
    this.#retrier = new Retrier({
      server,
      signal,
      retryFor: target.retryFor,
      judge: judgeMySqlError,
    });
  }

  get pending(): number {
    return this.#changes.size;
  }

  /** Makes the table if it is missing, and checks that upserts can work on it. */
  open(warn: (message: string) => void): Promise<void> {
    return this.#withConnection(async (connection) => {
      const show = async (what: string): Promise<RowDataPacket[]> =>
        (await connection.query<RowDataPacket[]>(`SHOW ${what} FROM ${this.#table}`))[0];
      const columns = await show("COLUMNS").catch(async (error: { errno?: number }) => {
        if (error.errno !== NO_SUCH_TABLE) throw error as Error;
        await connection.query(this.#createStatement());
        return show("COLUMNS");
      });
      for (const name of this.#names) {
        const column = columns.find((row) => sameName(row.Field, name));
        if (!column) throw this.#error(`has no column ${name}`);
        this.#converters.set(name, converterFor(name, String(column.Type)));
      }
      this.#checkKey(await show("INDEX"));
      const warning = await warningAboutLogin(connection, this.#target);
      if (warning) warn(warning);
    });
  }

  #createStatement(): string {
    const { columns, primaryKey } = this.#shape;
    const definitions = this.#names.map((name) => `${quoted(name)} ${columns[name]}`).join(", ");
    // A binary collation keeps apart keys that differ only in case or accents.
    return `CREATE TABLE IF NOT EXISTS ${this.#table} (${definitions}, PRIMARY KEY (${list(primaryKey)})) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`;
  }

  #checkKey(indexes: RowDataPacket[]): void {
    const { primaryKey } = this.#shape;
    const unique = indexes.filter((row) => Number(row.Non_unique) === 0);
    const fits = unique.some(({ Key_name: index }) => {
      const parts = unique.filter((row) => row.Key_name === index);
      const has = (name: string): boolean => parts.some((row) => sameName(row.Column_name, name));
      return parts.length === primaryKey.length && primaryKey.every(has);
    });
    if (fits) return;
    throw this.#error(`has no unique key on (${primaryKey.join(", ")}), so rows can't be replaced`);
  }

  #error(fault: string): TidemarkError {
    const { database, table } = this.#target;
    return new TidemarkError("conflict", `The MySQL table ${database}.${table} ${fault}.`);
  }

  upsert(fields: SqlRow): void {
    this.#change(fields, this.#valuesOf(fields, this.#names));
  }

  delete(fields: SqlRow): void {
    this.#change(fields, null);
  }

  #change(fields: SqlRow, row: SqlValue[] | null): void {
    const key = this.#valuesOf(fields, this.#shape.primaryKey);
    this.#changes.set(JSON.stringify(key), { key, row });
  }

  #valuesOf(fields: SqlRow, names: readonly string[]): SqlValue[] {
    return names.map((name) => this.#converters.get(name)!(fields[name]));
  }

  async flush(): Promise<void> {
    if (this.#changes.size === 0) return;
    const changes = [...this.#changes.values()];
    const keys = changes.filter(({ row }) => !row).map(({ key }) => key);
    const rows = changes.flatMap(({ row }) => (row ? [row] : []));
    const match = `(${this.#shape.primaryKey.map((name) => `${quoted(name)} = ?`).join(" AND ")})`;
    const tuple = `(${repeated("?", this.#names.length)})`;
    const updates = this.#names.map(quoted).map((name) => `${name} = VALUES(${name})`);
    // Repeating a batch changes nothing, so it is safe even when only the reply to a commit was lost.
    await this.#withConnection(async (connection) => {
      await connection.query({ sql: "START TRANSACTION", timeout: STATEMENT_TIMEOUT_MS });
      await executeAll(connection, keys, (count) => {
        return `DELETE FROM ${this.#table} WHERE ${repeated(match, count, " OR ")}`;
      });
      await executeAll(connection, rows, (count) => {
        return `INSERT INTO ${this.#table} (${list(this.#names)}) VALUES ${repeated(tuple, count)} ON DUPLICATE KEY UPDATE ${updates.join(", ")}`;
      });
      await connection.query({ sql: "COMMIT", timeout: STATEMENT_TIMEOUT_MS });
    });
    this.#changes.clear();
  }

  #withConnection(action: (connection: Connection) => Promise<void>): Promise<void> {
    return this.#retrier.run(async () => {
      try {
        await action(this.#connection ?? (await this.#connect()));
      } catch (error) {
        this.#connection?.destroy();
        this.#connection = undefined;
        throw error;
      }
    });
  }

  async #connect(): Promise<Connection> {
    const connection = await logIn(this.#target);
    // Safe to ignore: if an idle connection breaks, its next statement fails and is retried.
    this.#connection = connection.on("error", () => {});
    if (this.#closed) throw new Error("the sink is closed");
    await connection.query("SET sql_mode = 'STRICT_ALL_TABLES', time_zone = '+00:00'");
    return connection;
  }

  async close(gently: boolean): Promise<void> {
    this.#closed = true;
    // Every row is committed by now, so a failure to close loses nothing.
    if (gently) await this.#connection?.end().catch(() => {});
    this.#connection?.destroy();
  }
}

async function executeAll(
  connection: Connection,
  rows: SqlValue[][],
  statementFor: (count: number) => string,
): Promise<void> {
  const countMax = Math.floor(PARAMETERS_MAX / (rows[0]?.length ?? 1));
  for (let from = 0; from < rows.length; from += countMax) {
    const some = rows.slice(from, from + countMax);
    const sql = statementFor(some.length);
    await connection.execute({ sql, timeout: STATEMENT_TIMEOUT_MS }, some.flat());
  }
}

function sameName(found: unknown, name: string): boolean {
  return String(found).toLowerCase() === name.toLowerCase();
}
