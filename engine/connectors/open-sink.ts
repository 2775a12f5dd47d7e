import { quote, type TidemarkError, usageError } from "../errors";
import { DECIMAL_PLACES, type DecimalForm, isTyped } from "../formats/output/decimals";
import { eventRow, isOfEvents } from "../formats/output/event-rows";
import {
  jsonLine,
  lateColumns,
  type RowFormatter,
  rowFormatter,
  type TextFormat,
} from "../formats/output/row-format";
import {
  type ByteOutput,
  closeOutput,
  openFileOutput,
  openStandardOutput,
} from "../io/byte-output";
import { isUrl, schemeOf } from "../io/server-url";
import type { Sink } from "../io/sink";
import { SinkWriter } from "../io/sink-writer";

const TABLE_ROWS_HELD = 10_000;
const ROWS_PER_WRITE = 4096;
const DECIMALS_AS_TEXT =
  "Parquet gets decimals as strings, which pandas and DuckDB don't take for numbers. " +
  "Add --decimals decimal or --decimals float, or --decimals text to keep them so.";

export interface SinkOptions {
  columns: readonly string[];
  /** By default a file's ending decides. Standard output gets a table on a terminal, else CSV. */
  format?: TextFormat;
  /** Only if the user named a form. */
  decimals?: DecimalForm;
  warn?: (text: string, label?: string) => void;
  /** Rows come as they happen, so a table shows each at once and widens as it must. */
  live?: boolean;
  /** For Kafka: the headers of the next message. */
  headers?: () => Record<string, string>;
}

/** For all the sinks of one command, so that what they have to say is said once. */
export function decimalOptions(
  decimals: DecimalForm | undefined,
  reporter: Required<Pick<SinkOptions, "warn">>,
): Pick<SinkOptions, "decimals" | "warn"> {
  const said = new Set<string>();
  return {
    decimals,
    warn(text, label) {
      if (!said.has(text)) reporter.warn(text, label);
      said.add(text);
    },
  };
}

/** For `--late`, which writes JSON Lines unless the file's name asks for something else. */
export function lateSinkOptions(target: string, plainEvents = false): SinkOptions {
  return {
    columns: lateColumns(plainEvents),
    format: /\.(csv|parquet)$/i.test(target) ? undefined : "jsonl",
  };
}

/** Opens a file, a URL, or standard output if there is no target. Connectors load on demand. */
export async function openRowWriter<Row extends object>(
  target: string | undefined,
  options: SinkOptions,
): Promise<SinkWriter<Row>> {
  const isRemote = target !== undefined && isUrl(target);
  const sink = await (isRemote ? urlSink(target, options) : localSink(target, options));
  const { columns } = options;
  if (!isOfEvents(columns)) return SinkWriter.open<Row>(sink);
  return SinkWriter.open<Row>({
    ...sink,
    write: (row, context) => sink.write(eventRow(row, columns), context),
  });
}

async function localSink(target: string | undefined, options: SinkOptions): Promise<Sink<object>> {
  const { columns, decimals } = options;
  const file = target === "-" ? undefined : target;
  const onTerminal = file === undefined && process.stdout.isTTY;
  const format = formatOf(file, options.format) ?? (onTerminal ? "table" : "csv");
  const output = file === undefined ? openStandardOutput() : await openFileOutput(file);
  if (format === "parquet") {
    if (!decimals && columns.some((name) => DECIMAL_PLACES.has(name)))
      options.warn?.(DECIMALS_AS_TEXT, "note");
    return (await import("../formats/output/parquet-sink")).parquetSink(output, options);
  }
  const color = onTerminal && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const rowsHeld = format === "table" && !options.live ? TABLE_ROWS_HELD : 0;
  return textSink(output, rowFormatter(format, columns, { color, decimals }), rowsHeld);
}

/** `rowsHeld` rows are gathered before any is written, so that a table can fit its columns to all. */
function textSink(output: ByteOutput, formatter: RowFormatter, rowsHeld = 0): Sink<object> {
  const held: object[] = [];
  const writeHeld = async (): Promise<void> => {
    const text = formatter.format(held.splice(0));
    if (text !== "") await output.write(text);
  };
  return {
    write: (row) => (held.push(row) > Math.max(rowsHeld, ROWS_PER_WRITE) ? writeHeld() : undefined),
    flush: () => (held.length > rowsHeld ? writeHeld() : undefined),
    close: closeOutput(output, writeHeld),
  };
}

function formatOf(name = "", asked?: TextFormat): TextFormat | "parquet" | undefined {
  if (/\.(gz|zip|zst|bz2|xz|xlsx?|tsv|feather)$/i.test(name)) {
    throw refusal(`Can't write ${quote(name)}. Name a .csv, .jsonl or .parquet file.`);
  }
  if (/\.parquet$/i.test(name)) {
    if (asked) throw refusal(`--format ${asked} doesn't go with a .parquet file. Leave it out.`);
    return "parquet";
  }
  return asked ?? (/\.(jsonl?|ndjson)$/i.test(name) ? "jsonl" : undefined);
}

async function urlSink(url: string, options: SinkOptions): Promise<Sink<object>> {
  const { columns, decimals, headers } = options;
  const scheme = schemeOf(url)!;
  switch (scheme) {
    case "kafka": {
      const key = (row: { symbol?: string; key?: string }) => row.symbol ?? row.key ?? null;
      const value = isTyped(decimals) ? jsonLine(columns, decimals) : undefined;
      return (await import("./kafka/kafka-sink")).kafkaSink({ url, key, value, headers });
    }
    case "mysql":
      return (await import("./mysql/results-sink")).mysqlResultsSink(url, columns, decimals);
    case "webhdfs": {
      const format = formatOf(url.replace(/\?.*/, ""), options.format) ?? "csv";
      if (format === "parquet" || format === "table") throw refusal("HDFS takes csv or jsonl.");
      const output = await (await import("./webhdfs/hdfs-output")).openHdfsOutput(url, format);
      return textSink(output, rowFormatter(format, columns, { decimals }));
    }
    default:
      throw refusal(
        `The output can't be a ${quote(scheme)} URL. Use a file, kafka://, mysql:// or webhdfs://.`,
      );
  }
}

function refusal(message: string): TidemarkError {
  return usageError(message, "output");
}
