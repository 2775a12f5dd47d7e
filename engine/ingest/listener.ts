import type { Rejection } from "../io/trade-source";

/**
 * What a warning is about, so that each listener can show it in its own way.
 * - `source`: something happened that the source wants known.
 * - `notice`: something is wrong for as long as the source's status says so.
 * - `simulated`: the trades are made up.
 * - `symbols`: a symbol that was asked for never came.
 * - `period`: no trade lies between `from` and `to`.
 * - `download`: a file is being fetched. Nothing is wrong.
 * - `order`: a recording is newest first, or has a time far in the future.
 * - `ties`: trades of one millisecond may open or close a window in the wrong order.
 * - `gap`: ids are missing, which may yet be fetched. `outage`: trades of unknown ids were lost.
 * - `history`: a symbol's trades are whole only from some time on.
 */
export type WarningKind =
  | "source"
  | "notice"
  | "simulated"
  | "symbols"
  | "period"
  | "download"
  | "order"
  | "ties"
  | "gap"
  | "outage"
  | "history";

/** All that an ingest tells besides its events. What a listener throws, the poll throws. */
export interface IngestListener {
  warn(message: string, kind: WarningKind): void;
  /** `count` includes this one. */
  rejected(rejection: Rejection, count: number): void;
  /** The symbol filter has taken out that many trades. */
  leftOut?(trades: number): void;
  /** The state's `completeness` has changed. */
  missingChanged?(): void;
}

/** A feed of garbage must not flood a log: the first 10 rejections are shown, then the 100th, the 1,000th… */
export function isWorthLogging(count: number): boolean {
  return count <= 10 || /^10+$/.test(String(count));
}
