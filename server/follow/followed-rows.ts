import { TidemarkError } from "../../engine/errors";
import { isBars, type Settings } from "../../engine/queries/definition";
import { isPast, type MomentRequest } from "../../engine/queries/past/moment";
import {
  type HistoryReport,
  type LateCounts,
  type LateEvent,
  NO_PROGRESS,
  type Outcome,
  type ResultRow,
  type WindowResult,
} from "../../engine/queries/rows";
import type { ResultRange } from "../../engine/queries/tape-reads";
import { countWhile } from "../../engine/time/search";
import type { WindowInfo, WindowReader } from "../windows/window-reader";

/** Past either of these, the oldest tenth is forgotten. The topics still have them. */
const ROWS_MAX = 200_000;
const LATE_EVENTS_MAX = 100_000;
const LIMIT_DEFAULT = 1000;
const NO_HISTORY: HistoryReport = {
  state: "none",
  message: "A Flink job's results get no klines.",
  tradesFrom: null,
  klinesFrom: null,
  gaps: [],
};

const order = (row: ResultRow | WindowResult): number => row.seq ?? row.end;

/** What a Flink job has written under one definition. */
export class FollowedRows {
  readonly settings: Settings;
  /** Some rows have been forgotten. */
  trimmed = false;
  /** The job read made-up trades. */
  simulated = false;
  /** Oldest first. */
  readonly #bySymbol = new Map<string, WindowResult[]>();
  #rowCount = 0;
  readonly #late: LateEvent[] = [];
  readonly #outcomes: Record<Outcome, Map<string, number>> = {
    updated: new Map(),
    partial: new Map(),
    dropped: new Map(),
  };

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** A row replaces an earlier firing of its window, and a session those that it has absorbed. */
  addResult(result: ResultRow, state: "fired" | "closed"): void {
    const rows = this.#bySymbol.get(result.symbol) ?? [];
    this.#bySymbol.set(result.symbol, rows);
    const isSession = this.settings.shape.kind === "session";
    const replaces = (row: WindowResult): boolean =>
      isSession
        ? row.start >= result.start && (row.state !== "closed" || row.end === result.end)
        : order(row) === order(result);

    const after = countUpTo(rows, order(result));
    const from = countUpTo(rows, isSession ? result.start : order(result) - 1);
    const kept = rows.slice(from, after).filter((row) => !replaces(row));
    rows.splice(from, after - from, ...kept, { ...result, state, dropped: 0, incomplete: false });
    this.#rowCount += kept.length + 1 - (after - from);
    if (this.#rowCount > ROWS_MAX) this.#forgetOldRows();
  }

  addLate(event: LateEvent): void {
    const totals = this.#outcomes[event.outcome];
    totals.set(event.symbol, (totals.get(event.symbol) ?? 0) + 1);
    if (this.#late.push(event) <= LATE_EVENTS_MAX) return;
    this.#late.splice(0, LATE_EVENTS_MAX / 10);
    this.trimmed = true;
  }

  extents(): { symbol: string; firstTime: number; newestTime: number }[] {
    return [...this.#bySymbol].map(([symbol, rows]) => ({
      symbol,
      firstTime: rows[0]!.start,
      newestTime: rows.at(-1)!.end - 1,
    }));
  }

  /** Events are counted from the result rows. So are updates, if no topic of late events is followed. */
  counts(symbol?: string): LateCounts {
    let [taken, takenLate] = [0, 0];
    const { shape } = this.settings;
    const overlap = shape.kind === "count" ? Math.ceil(shape.size / shape.slide) : 1;
    for (const rows of this.#rowsOf(symbol)) {
      // Of windows that overlap, only some are taken, so that no trade is counted twice.
      let coveredFrom = Infinity;
      for (let at = rows.length - 1; at >= 0; at -= overlap) {
        const row = rows[at]!;
        if (!isBars(shape) && row.end > coveredFrom) continue;
        coveredFrom = row.start;
        taken += row.trades;
        takenLate += row.late;
      }
    }
    const total = (outcome: Outcome): number =>
      [...this.#outcomes[outcome]].reduce(
        (sum, [name, events]) => ((symbol ?? name) === name ? sum + events : sum),
        0,
      );
    return {
      events: taken + total("dropped"),
      updated: this.#late.length > 0 ? total("updated") : takenLate,
      partial: total("partial"),
      dropped: total("dropped"),
    };
  }

  reader(window: WindowInfo, moment: MomentRequest = {}): WindowReader {
    if (isPast(moment))
      throw new TidemarkError(
        "conflict",
        "A Flink job's results can't be rewound, as Flink keeps its trades.",
      );
    const needsTrades = (): Promise<never> => {
      const message =
        "This window shows a Flink job's results. That needs its trades, which Flink keeps.";
      return Promise.reject(new TidemarkError("conflict", message));
    };
    const shown: WindowReader["shown"] = (request) => {
      if (request.withFiredAt || request.nothingDropped) return needsTrades();
      if (request.fill) {
        const message = "This window shows a Flink job's results as they are, with no fill.";
        return Promise.reject(new TidemarkError("conflict", message, { field: "fill" }));
      }
      const rows = this.#results(request);
      if (!request.history) return Promise.resolve({ rows });
      const withOrigin = rows.map((row): WindowResult => ({ ...row, origin: "trades" }));
      return Promise.resolve({ rows: withOrigin, history: NO_HISTORY });
    };
    return {
      window,
      counts: (symbol) => this.counts(symbol),
      progress: () => NO_PROGRESS,
      symbols: () => [...this.#bySymbol.keys()],
      results: async (range) => (await shown(range)).rows,
      shown,
      rowsInView: async (request) => ({
        ...(await shown(request)),
        progress: request.symbol === undefined ? null : NO_PROGRESS,
        counts: this.counts(request.symbol),
      }),
      seek: needsTrades,
      lateEvents: ({ outcome, cause, ...range }) => {
        const events = this.#lateIn(range).filter(
          (event) =>
            (outcome ?? event.outcome) === event.outcome && (cause ?? event.cause) === event.cause,
        );
        return Promise.resolve({ events: newest(events, range), total: events.length });
      },
      explain: () => Promise.resolve(null),
      dayPoints: ({ history }) =>
        Promise.resolve({ points: [], history: history ? NO_HISTORY : undefined }),
      advice: needsTrades,
      score: needsTrades,
      bargain: needsTrades,
      findings: needsTrades,
      lagPicture: needsTrades,
      cost: needsTrades,
      story: needsTrades,
      overview: needsTrades,
    };
  }

  #rowsOf(symbol: string | undefined): WindowResult[][] {
    if (symbol === undefined) return [...this.#bySymbol.values()];
    return [this.#bySymbol.get(symbol) ?? []];
  }

  #lateIn(range: ResultRange): LateEvent[] {
    const { symbol } = range;
    return this.#late.filter(
      (event) => (symbol ?? event.symbol) === event.symbol && within(event.windowEnd, range),
    );
  }

  #results(range: ResultRange): WindowResult[] {
    const lists = this.#rowsOf(range.symbol).map((rows) =>
      newest(
        rows.filter((row) => within(row.end, range)),
        range,
      ).map((row) => ({ ...row })),
    );
    this.#countMisses(lists);
    const rows =
      lists.length === 1 ? lists[0]! : lists.flat().sort((one, other) => one.end - other.end);
    return newest(rows, range);
  }

  /** A row missed each event that lies in it and came when it had closed. */
  #countMisses(lists: WindowResult[][]): void {
    const bySymbol = new Map(lists.map((rows) => [rows[0]?.symbol, rows]));
    for (const { symbol, time, watermark, windowEnd, outcome } of this.#late) {
      const rows = bySymbol.get(symbol);
      if (outcome === "updated" || !rows) continue;
      const closedUpTo = watermark - this.settings.latenessMs;
      let at = countWhile(rows.length, (index) => rows[index]!.end < windowEnd);
      for (; at < rows.length && rows[at]!.start <= time && rows[at]!.end <= closedUpTo; at++) {
        rows[at]!.dropped++;
      }
    }
  }

  #forgetOldRows(): void {
    for (const rows of this.#bySymbol.values()) {
      this.#rowCount -= rows.splice(
        0,
        Math.min(rows.length - 1, Math.ceil(rows.length / 10)),
      ).length;
    }
    this.trimmed = true;
  }
}

function within(end: number, { from = -Infinity, to = Infinity }: ResultRange): boolean {
  return from < end && end <= to;
}

function newest<Row>(rows: Row[], { limit = LIMIT_DEFAULT }: ResultRange): Row[] {
  return rows.slice(Math.max(0, rows.length - limit));
}

/** How many rows come up to `most`. It searches from the end, where nearly every new row belongs. */
function countUpTo(rows: readonly WindowResult[], most: number): number {
  return rows.findLastIndex((row) => order(row) <= most) + 1;
}
