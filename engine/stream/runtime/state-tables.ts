import { DefaultDeserializer, DefaultSerializer } from "node:v8";
import { emptyColumn, packColumns, type PackedColumn, unpackColumn } from "./packed-columns";

/** Few enough that what is made while packing them dies young. */
const ROWS_PER_PART = 2048;

/** The part of an operator's state that grows with its keys. A row's first cell is its key. */
export interface StateTable<Row extends unknown[] = unknown[]> {
  save(add: (...row: Row) => void): void;
  restore(...row: Row): void;
}

type TablePart = [table: number, columns: PackedColumn[]];

export function mapTable<K, V>(map: Map<K, V>): StateTable<[K, V]> {
  return {
    save: (add) => map.forEach((value, key) => add(key, value)),
    restore: (key, value) => void map.set(key, value),
  };
}

/** Parts in V8's serialization, one after another, and then null. */
export function saveTables(tables: readonly StateTable[]): Uint8Array {
  const serializer = new DefaultSerializer();
  const checked = new Set<object>();
  serializer.writeHeader();
  tables.forEach((table, index) => {
    let columns: unknown[][] | undefined;
    const write = (): void => {
      if (!columns) return;
      const part: TablePart = [index, packColumns(columns, checked)];
      serializer.writeValue(part);
      // The serializer keeps all that it has written, which would then outlive the young generation.
      part[1].forEach(emptyColumn);
      columns = undefined;
    };
    table.save((...row) => {
      // A key's rows stay together, since they may hold the same objects.
      if (columns && columns[0]!.length >= ROWS_PER_PART && columns[0]!.at(-1) !== row[0]) write();
      columns ??= row.map(() => []);
      for (let at = 0; at < row.length; at++) columns[at]!.push(row[at]);
    });
    write();
  });
  serializer.writeValue(null);
  return serializer.releaseBuffer();
}

export function restoreTables(tables: readonly StateTable[], bytes: Uint8Array): void {
  const deserializer = new DefaultDeserializer(bytes);
  deserializer.readHeader();
  for (let part; (part = deserializer.readValue() as TablePart | null);) {
    const [table, columns] = [tables[part[0]]!, part[1].map(unpackColumn)];
    for (let row = 0; row < columns[0]!.length; row++)
      table.restore(...columns.map((column) => column[row]));
  }
}
