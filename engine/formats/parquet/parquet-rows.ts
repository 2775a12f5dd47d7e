import type { ColumnChunk, FileMetaData, SchemaTree } from "hyparquet";
import { cutShort, KLINES, NotTrades } from "../faults";
import { JsonRecords } from "../json/json-records";
import { JsonObject, JsonParser } from "../json/json-value";
import { actionsFor, planOf } from "../lines/row-plan";
import { chosenLayout } from "../records/column-choice";
import { missingRoles, placesRead, type RecordLayout } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import { recordTests, rowTest } from "../records/where";
import type { ColumnPlan } from "./fast-columns";

/** Reads a Parquet file's rows, given as cells. */
export interface ParquetRows {
  /** The places of the columns that it needs. */
  used: number[];
  read(cells: string[]): void;
  end(): void;
  /** Once it has read a trade: how to read the rest fast, if that can be done. */
  plan?(): ColumnPlan | null;
}

const isNested = ({ children, element }: SchemaTree): boolean =>
  children.length > 0 || element.repetition_type === "REPEATED";

const isText = (field: SchemaTree): boolean =>
  !isNested(field) && /BYTE_ARRAY|BOOLEAN/.test(field.element.type ?? "");

/** Rows are read as a table's, or as JSON messages if what is wanted lies inside a column. */
export function parquetRows(
  fields: SchemaTree[],
  records: RecordReader,
  metadata: FileMetaData,
): ParquetRows {
  const { name } = records.collector;
  const { choice, where } = records.options;
  const names = fields.map(({ element }) => element.name);
  if (names.some((one) => typeof one !== "string")) throw cutShort(name, "a column has no name");
  const layout = chosenLayout(choice, names);
  if (fields[layout.columns.time!]?.element.type === "FLOAT") {
    const fault = "its times are 32-bit floats, which are right only to about 2 minutes";
    throw new NotTrades(name, fault);
  }
  const keys = [...(choice?.columns.values() ?? []), ...recordTests(where).map(({ key }) => key)];
  const hasPath = keys.some(
    (key) => !names.includes(`${key}`) && names.some((one) => `${key}`.startsWith(`${one}.`)),
  );
  const missing = missingRoles(layout);
  if (hasPath || (missing.length > 0 && !layout.klines && fields.some(isNested))) {
    return nestedRows(fields, records);
  }
  if (layout.klines || layout.fault) throw new NotTrades(name, layout.fault ?? KLINES);
  if (missing.length === 0) {
    const plan = (): ColumnPlan | null => planColumns(fields, layout, records, metadata);
    return { ...flatRows(fields, layout, records), plan };
  }
  const fault = `it has no ${missing.join(" or ")} column among ${names.join(", ")}`;
  throw new NotTrades(name, `${fault}. Say which it is, such as --columns ${missing[0]}=NAME`);
}

function flatRows(fields: SchemaTree[], layout: RecordLayout, records: RecordReader): ParquetRows {
  const { collector, options } = records;
  const names = fields.map(({ element }) => element.name);
  const test = rowTest(recordTests(options.where), names);
  if (test.fault) throw new NotTrades(collector.name, test.fault);
  // A symbol, key or side under an unknown name is looked for among the columns of text.
  const { symbol, side, maker } = layout.columns;
  const isSought = symbol === undefined || (!layout.events && (side ?? maker) === undefined);
  const texts = [...fields.keys()].filter((at) => isSought && isText(fields[at]!));
  const used = [...new Set([...placesRead(layout), ...test.places, ...texts])];
  const trimmed = used.filter((at) => !(layout.events && at === layout.columns.symbol));
  let passed = 0;
  return {
    used,
    read(cells) {
      for (const at of trimmed) cells[at] = cells[at]!.trim();
      if (!test.passes(cells)) return collector.ignore();
      passed++;
      try {
        records.readRow(cells, layout);
      } catch (error) {
        collector.rejectFor(error, cells.join(","));
      }
    },
    end() {
      if (passed > 0 || collector.position === 0) return;
      throw new NotTrades(collector.name, "none of its rows passes --where");
    },
  };
}

function planColumns(
  fields: SchemaTree[],
  layout: RecordLayout,
  records: RecordReader,
  metadata: FileMetaData,
): ColumnPlan | null {
  const steps = actionsFor(layout, records, ["date"]);
  if (!steps || records.options.where?.length || layout.kindColumns?.length) return null;
  const isUnread = (field: SchemaTree, at: number): boolean =>
    steps[at] === "skip" && field.element.type === "BYTE_ARRAY";
  if (records.seeksSymbol && fields.some(isUnread)) return null;
  if (fields.some((field, at) => steps[at] !== "skip" && isNested(field))) return null;
  // A row with no first id is a single trade, which may repeat an aggregate.
  const first = fields[layout.columns.first ?? -1];
  if (first && mayHaveNulls(first, metadata)) return null;
  const { exchange } = records.collector.usualLabel ?? {};
  const venue = exchange?.toLowerCase() ?? layout.venue ?? "";
  const hasHints = Object.keys(layout.hints ?? {}).length > 0;
  return { ...planOf(layout, steps, [], records.options.symbol), exchange, venue, hasHints };
}

function mayHaveNulls({ element }: SchemaTree, { row_groups: groups }: FileMetaData): boolean {
  const hasNone = ({ meta_data: column }: ColumnChunk): boolean =>
    column?.path_in_schema[0] === element.name && column.statistics?.null_count === 0n;
  return (
    element.repetition_type !== "REQUIRED" && !groups.every(({ columns }) => columns.some(hasNone))
  );
}

function nestedRows(fields: SchemaTree[], records: RecordReader): ParquetRows {
  const json = new JsonRecords(records, false);
  return {
    used: [...fields.keys()],
    read(cells) {
      const text = cells.join(",");
      const row = new JsonObject();
      try {
        for (const [at, field] of fields.entries()) {
          const cell = cells[at]!;
          row.add(
            field.element.name,
            cell && isNested(field) ? new JsonParser(cell).value() : cell,
          );
        }
      } catch (error) {
        return records.collector.rejectFor(error, text);
      }
      json.readValue(row, text);
    },
    end: () => json.end(),
  };
}
