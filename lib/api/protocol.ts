import type { WindowResult } from "../../engine/queries/rows";

/** What a socket client needs at run time. It loads no schema, so it is small in the browser. */

export const STREAM_PATH = "/api/stream";
export const ACCESS_PATH = "/api/access";
export const PROTOCOL_VERSION = 1;
/** Of a window or a layout. */
export const NAME_LENGTH_MAX = 200;
/** The most rows that one read gives. */
export const ROWS_MAX = 100_000;
export const VIEW_ROWS_DEFAULT = 300;
export const VIEW_ROWS_MAX = 5000;

export type RowIdentity = Pick<WindowResult, "symbol" | "start" | "end" | "seq">;

/** A change replaces the row that has the same key. */
export function rowKey({ symbol, start, end, seq }: RowIdentity): string {
  return seq === undefined ? `${symbol} ${start} ${end}` : `${symbol} #${seq}`;
}
