import { firesByClock } from "../definition";
import { withMissed } from "../replay/cost";
import type { KeptWindow } from "../replay/kept-windows";
import { type Selection, STEP_ROWS_BUILT } from "../replay/read-history";
import type { Subject } from "../replay/replay";
import { ResultReader } from "../replay/result-reader";
import type { WindowResult } from "../rows";
import type { ShownRequest } from "../tape-reads";
import type { Steps } from "../tape-view";
import { keysOf } from "../row-keys";
import { remember, type RowParts, type Seam, seamRow } from "./kline-rows";
import { maskedSubject, type Masks, masksOf } from "./masked-tape";
import { ofEachSymbol, type RowCoverage } from "./row-coverage";

const MASKED_READERS_MAX = 8;
const KNOWN_COVERAGES_MAX = 64;
/** Windows that may open between the read of the rows and that of their sums. */
const SPARE_WINDOWS = 100;

const isSeam = (window: WindowResult | Seam): window is Seam => "klines" in window;

/** Makes the rows of windows that rest on trades and klines together. */
export class Seams {
  readonly #subject: Subject;
  readonly #results: ResultReader;
  /** By masks, least recently used first. */
  readonly #maskedReaders = new Map<string, ResultReader>();
  readonly #known = new Map<string, RowParts["known"]>();

  constructor(subject: Subject, results: ResultReader) {
    this.#subject = subject;
    this.#results = results;
  }

  close(): void {
    for (const reader of this.#maskedReaders.values()) reader.close();
    this.#maskedReaders.clear();
    this.#known.clear();
  }

  knownRows(coverages: Iterable<RowCoverage>): RowParts["known"] {
    const key = ofEachSymbol(coverages)
      .map((coverage) => coverage.key)
      .join();
    const known = this.#known.get(key) ?? new WeakMap();
    putNewest(this.#known, key, known, KNOWN_COVERAGES_MAX);
    return known;
  }

  /** `windows` are those that `selection` gave, oldest first. */
  *resolve(
    windows: readonly (WindowResult | Seam)[],
    { nothingDropped }: ShownRequest,
    selection: Selection,
    { coverages, known }: RowParts,
  ): Steps<WindowResult[]> {
    const made = new Map<Seam, WindowResult>();
    for (const isDoubled of [false, true]) {
      const seams = windows.filter(isSeam).filter((seam) => seam.isDoubled === isDoubled);
      if (seams.length === 0) continue;
      const range = this.#rangeFor(seams[0]!, windows.at(-1)!, selection);
      const found = yield* this.#find(
        range,
        isDoubled ? masksOf(ofEachSymbol(coverages.values())) : [],
      );
      const reachedEnd = found.length < range.limit ? -Infinity : found.at(-1)!.end;
      const keys = keysOf(this.#subject);
      const byKey = new Map(found.map((one) => [`${one.end} ${keys.name(one.symbol)}`, one]));
      for (const seam of seams) {
        const { row, klines } = seam;
        const own = byKey.get(`${row.end} ${row.symbol}`);
        if (!own && row.end <= reachedEnd) {
          made.set(seam, { ...row, incomplete: true, origin: "trades" });
          continue;
        }
        const whole = seamRow(seam, own && nothingDropped ? withMissed(own) : own);
        made.set(seam, klines.loaded === "all" ? remember(known, row, whole) : whole);
        if (made.size % STEP_ROWS_BUILT === 0) yield 1;
      }
    }
    return windows.map((window) => (isSeam(window) ? made.get(window)! : window));
  }

  /** It keeps the selection's own end where it can, so that one replay serves read after read. */
  #rangeFor(oldest: Seam, last: WindowResult | Seam, selection: Selection): Selection {
    const newest = isSeam(last) ? last.row : last;
    // The clock may have closed any number of windows after the last one that is listed.
    const mayRunOn = firesByClock(this.#subject.settings) && newest.state !== "open";
    return {
      symbol: selection.symbol,
      from: oldest.row.end - 1,
      to: mayRunOn ? newest.end : selection.to,
      limit: selection.limit + SPARE_WINDOWS,
    };
  }

  /** Newest first. */
  *#find(range: Selection, masks: Masks): Steps<KeptWindow[]> {
    const key = JSON.stringify(masks);
    const reader = masks.length > 0 ? this.#maskedReader(key, masks) : this.#results;
    const scratch = this.#subject.budget.open("read");
    try {
      return (yield* reader.windows(range, scratch)).map(({ window }) => window);
    } finally {
      scratch.close();
      if (masks.length > 0 && this.#maskedReaders.get(key) !== reader) reader.close();
    }
  }

  #maskedReader(key: string, masks: Masks): ResultReader {
    const reader =
      this.#maskedReaders.get(key) ?? new ResultReader(maskedSubject(this.#subject, masks), null);
    putNewest(this.#maskedReaders, key, reader, MASKED_READERS_MAX)?.close();
    return reader;
  }
}

/** Returns the oldest value, if it had to go. */
function putNewest<Value>(
  map: Map<string, Value>,
  key: string,
  value: Value,
  most: number,
): Value | undefined {
  map.delete(key);
  if (map.set(key, value).size <= most) return undefined;
  const [oldestKey, oldest] = map.entries().next().value!;
  map.delete(oldestKey);
  return oldest;
}
