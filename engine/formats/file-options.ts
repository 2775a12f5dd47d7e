import type { SourceOptions } from "../io/trade-source";

export const TIME_UNITS = ["s", "ms", "us", "ns"] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

export const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** The longest line, message or element of a JSON array. */
export const RECORD_BYTES_MAX = 1 << 20;
export const RECORD_TOO_LONG = "it is longer than the limit of 1 MiB for a line or message";

/** The default of `--max-ahead`. */
export const MAX_AHEAD_MS = 300_000;
/** How far a Binance trade's time may be past the time of its own message. */
export const SENT_AHEAD_MS_MAX = 5000;

/** The start of an unpacked text, or the names of a Parquet file's columns. */
export type FileHead = { text: string } | { columns: string[] };

export interface FileOptions extends SourceOptions {
  /** These four say how to read a file whose content doesn't show it. */
  timeUnit?: TimeUnit;
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
  encoding?: string;
  /** The most bytes that all inputs together may unpack to. Without it there is no limit. */
  unpackedBytesMax?: number;
  /** The receiver is done with a batch by its next poll, so the batch needs no copying. */
  borrowsBatches?: boolean;
  /** Called before the first trade of a pipe that gives lines as they are written, and not a whole file. */
  onTypedLines?: () => void;
  /** Called for each input before its form is known, so also for one that is then refused. */
  onHead?: (head: FileHead) => void;
}
