import { usageError } from "../../errors";
import type { RetryOptions } from "../../io/retry";
import type { Sink, TimeWindow } from "../../io/sink";
import { parseMySqlUrl } from "./mysql-url";
import type { TableShape, TableWriter } from "./table-writer";

const BATCH_SIZE = 1000;

type RecordField<T> = keyof T & string;

export interface MySqlSinkOptions<T> extends RetryOptions {
  /** `mysql://USER:PASSWORD@HOST:PORT/DATABASE/TABLE` */
  url: string;
  /** The fields to store, each with the SQL type that it gets if the table has to be made. */
  columns: Partial<Record<RecordField<T>, string>>;
  /** A record replaces the row that has the same values in these columns. */
  primaryKey: readonly RecordField<T>[];
  /**
   * The primary key of a window's row, for deleting sessions that were merged away. Not needed
   * where the key is `start`, `end` or both, and at most one column for the stream's key.
   */
  keyOfWindow?: (window: TimeWindow) => Partial<T>;
  /** The most rows in one transaction: 1,000 by default. */
  batchSize?: number;
}

/** Upserts, so that a late firing or a replay after a crash replaces its row. */
export function mysqlSink<T extends object>(options: MySqlSinkOptions<T>): Sink<T> {
  const { primaryKey, batchSize = BATCH_SIZE } = options;
  const shape = { columns: options.columns, primaryKey } as TableShape;
  const target = parseMySqlUrl(options.url);
  target.retryFor = options.retryFor ?? target.retryFor;
  if (primaryKey.length === 0 || !primaryKey.every((name) => name in shape.columns)) {
    const message = "A MySQL sink's primaryKey must name one or more of its columns.";
    throw usageError(message, "primaryKey");
  }
  const keyOfWindow = options.keyOfWindow ?? ((window) => usualKey(primaryKey, window));
  let writer: TableWriter | undefined;
  const flushIfFull = (): Promise<void> | undefined =>
    writer!.pending < batchSize ? undefined : writer!.flush();
  return {
    name: `MySQL sink ${target.database}.${target.table}`,
    async open({ signal, warn = (message) => process.emitWarning(message) }) {
      writer = new (await import("./table-writer")).TableWriter(target, shape, signal);
      await writer.open(warn);
    },
    write(record) {
      writer!.upsert(record as Record<string, unknown>);
      return flushIfFull();
    },
    retract(window) {
      writer!.delete(keyOfWindow(window));
      return flushIfFull();
    },
    flush: () => writer!.flush(),
    close: ({ finished }) => writer?.close(finished),
  };
}

function usualKey(primaryKey: readonly string[], window: TimeWindow): Record<string, unknown> {
  const others = primaryKey.filter((name) => name !== "start" && name !== "end");
  if (others.length > 1 || others.length === primaryKey.length) {
    const message = `A session was merged away, but its row can't be found by (${primaryKey.join(", ")}). Give the MySQL sink keyOfWindow.`;
    throw usageError(message, "keyOfWindow");
  }
  const key = Object.fromEntries(others.map((name) => [name, window.key]));
  return { ...key, start: window.start, end: window.end };
}
