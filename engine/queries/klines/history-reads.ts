import { formatDuration } from "../../time/duration";
import type { Grid } from "../../windows/assigners";
import type { Account } from "../budget";
import { groupOf, membersOf, rowSymbolOf } from "../definition";
import { assignerOf } from "../pipeline/assigner";
import { newestOfAll } from "../pipeline/digest";
import { dayLineGrid, originOf, pointOf } from "../replay/day-line";
import type { DayLines } from "../replay/day-lines";
import type { Describer } from "../replay/empty-windows";
import type { History } from "../replay/history";
import { type Selection, stateAt } from "../replay/read-history";
import { ReaderCache } from "../replay/reader-cache";
import type { Replay, Subject } from "../replay/replay";
import type { ResultReader } from "../replay/result-reader";
import { symbolsBehind } from "../row-keys";
import type { HistoryReport, WindowResult } from "../rows";
import type { DayPoints, DayRequest, ShownRequest, ShownRows } from "../tape-reads";
import type { Steps } from "../tape-view";
import { Coverage } from "./coverage";
import { reportOf } from "./history-report";
import { type KlineSizes, sizesFor } from "./intervals";
import { dayPointsWithKlines } from "./kline-day";
import { KlineReading, SumsMemo } from "./kline-reading";
import { asTrades, mergeWindows } from "./kline-rows";
import type { KlineSupply } from "./kline-supply";
import { masksOf } from "./masked-tape";
import { RowCoverage } from "./row-coverage";
import { Seams } from "./seams";

/** A kline is not asked for until this long after its end, by the local clock. */
const SETTLE_MS = 2000;
/** No market has shorter klines. */
const SECOND_MS = 1000;

/** The klines that serve a read, or why none do. */
type KlinePlan =
  | { supply: KlineSupply; sizes: KlineSizes; message?: undefined }
  | { supply?: undefined; message: string };

/** A definition's reads with history: what the tape lacks comes from the source's klines. */
export class HistoryReads {
  readonly #subject: Subject;
  readonly #recent: Replay<History>;
  readonly #dayLines: DayLines;
  readonly #seams: Seams;
  readonly #memos: ReaderCache<SumsMemo>;
  readonly #grid: Grid | null;
  readonly #dayGrid: Grid;

  constructor(subject: Subject, recent: Replay<History>, results: ResultReader, lines: DayLines) {
    const assigner = assignerOf(subject.settings);
    this.#subject = subject;
    this.#recent = recent;
    this.#dayLines = lines;
    this.#seams = new Seams(subject, results);
    this.#memos = new ReaderCache(subject.budget, 1);
    this.#grid = assigner?.kind === "grid" ? assigner : null;
    this.#dayGrid = dayLineGrid(subject.settings);
  }

  close(): void {
    this.#seams.close();
    this.#memos.clear();
  }

  /** `tapeRows` are the tape's own for that request. */
  *rows(
    request: ShownRequest,
    selection: Selection,
    tapeRows: WindowResult[],
    reply: Account,
  ): Steps<ShownRows> {
    const plan = this.#planForRows(request.klines, request.symbol);
    const coverages = new Map<string, RowCoverage>();
    const followed = this.#followed(request.klines);
    for (const symbol of this.#rowSymbols(request.symbol, followed)) {
      if (coverages.set(symbol, this.#coverage(symbol, plan, followed)).size % 64 === 0) yield 1;
    }
    const known = this.#seams.knownRows(coverages.values());
    const report = (rows: WindowResult[], reading?: KlineReading): HistoryReport => {
      const isFull = rows.length >= selection.limit || reading?.isWaiting || reading?.isOverLimit;
      const oldest = rows.reduce((least, { start }) => Math.min(least, start), Infinity);
      const from = isFull && rows.length > 0 ? oldest : Math.min(oldest, selection.from);
      return reportOf(
        [...coverages.values()],
        { from, to: selection.to },
        reading ?? plan.message!,
      );
    };
    if (!plan.supply) {
      const rows = tapeRows.map((row) => asTrades(known, row));
      return { rows, history: report(rows) };
    }

    const [grid, recent, seams] = [this.#grid!, this.#recent, this.#seams];
    const range = { ...selection, to: Math.min(selection.to, this.#lastListedEnd(grid)) };
    return yield* this.#withReading(plan, function* (reading) {
      const parts = { grid, reading, coverages, known, stateAt: stateAt.bind(null, recent) };
      const windows = yield* mergeWindows(tapeRows, range, parts, reply);
      const rows = yield* seams.resolve(windows, request, selection, parts);
      const withFiredAt = (row: WindowResult): WindowResult => ({ firedAt: null, ...row });
      return {
        rows: request.withFiredAt ? rows.map(withFiredAt) : rows,
        history: report(rows, reading),
      };
    });
  }

  /** For `fill`. */
  describer(symbol: string, klines: KlineSupply | null, isLoaded: boolean): Describer {
    const coverage = this.#coverage(
      symbol,
      this.#planForRows(klines, symbol),
      this.#followed(klines),
    );
    return (start, end) => ({
      incomplete: isLoaded ? coverage.lacks(start, end) : coverage.tapeLacks(start, end),
      origin: coverage.isAllKlines(start, end) ? "klines" : "trades",
    });
  }

  *day(request: DayRequest, selection: Selection, reply: Account): Steps<DayPoints> {
    yield* this.#recent.catchUp();
    const { klines } = request;
    const fits = this.#planForRows(klines, request.symbol).supply !== undefined;
    const plan = this.#planForDay(klines, request.symbol, fits);
    const symbol = rowSymbolOf(this.#subject.settings, this.#nameFor(request.symbol));
    const coverage = this.#coverage(symbol, plan, this.#followed(klines));
    // A kline can't be cut, so an anchor within one moves to its start.
    const anchor = request.anchor === undefined ? undefined : coverage.unitStart(request.anchor);
    const lines = this.#dayLines;
    const fromTape = function* (reading?: KlineReading): Steps<DayPoints> {
      const totals = yield* lines.totals(selection, request.anchor, [], reply);
      const points = totals.map((total) => ({
        ...pointOf(total.time, total.since, total),
        approximate: false,
        incomplete: coverage.tapeLacks(
          Math.max(total.since, coverage.firstTradesFrom ?? 0),
          total.time,
        ),
      }));
      return { points, history: report(points, reading) };
    };
    const report = (points: DayPoints["points"], reading?: KlineReading): HistoryReport => {
      const from = points[0] ? originOf(points[0].time, anchor) : selection.from;
      return reportOf([coverage], { from, to: selection.to }, reading ?? plan.message!);
    };
    if (!plan.supply) return yield* fromTape();

    const masks = masksOf(coverage.members);
    const totals = yield* lines.totals(selection, anchor, masks, reply);
    const totalBefore = function* (to: number): Steps<(typeof totals)[number] | undefined> {
      const range = { ...selection, from: -Infinity, to, limit: 1 };
      return (yield* lines.totals(range, anchor, masks, reply))[0];
    };
    const grid = fits ? this.#dayGrid : null;
    const range = { ...selection, to: Math.min(selection.to, this.#lastListedEnd(this.#dayGrid)) };
    return yield* this.#withReading(plan, function* (reading) {
      const parts = { coverage, reading, grid, anchor, totals, totalBefore };
      const points = yield* dayPointsWithKlines(range, parts, reply);
      return points ? { points, history: report(points, reading) } : yield* fromTape(reading);
    });
  }

  #withReading<Result>(
    { supply, sizes }: Extract<KlinePlan, { sizes: KlineSizes }>,
    read: (reading: KlineReading) => Steps<Result>,
  ): Steps<Result> {
    return this.#memos.read(
      "sums",
      (account) => new SumsMemo(account),
      (memo) => read(new KlineReading(supply, sizes, memo)),
    );
  }

  #planForRows(supply: KlineSupply | null | undefined, symbol: string | undefined): KlinePlan {
    if (!this.#hasKlines(supply, symbol)) {
      const which = supply && symbol ? ` of ${this.#nameFor(symbol)}` : "";
      return { message: `This source has no klines${which}.` };
    }
    if (!this.#grid) return { message: "Klines can't be made into sessions or bars." };
    if (this.#subject.settings.time !== "event")
      return { message: "Klines serve only windows in event time." };
    const finestMs = this.#finestMs(supply, symbol);
    const sizes = sizesFor(this.#grid, finestMs, this.#now);
    const finest = formatDuration(finestMs);
    return sizes
      ? { supply, sizes }
      : { message: `These windows don't fit this source's klines, whose finest are ${finest}.` };
  }

  /** The day's figures run from midnight on every card, whatever its windows. */
  #planForDay(supply: KlineSupply | null | undefined, symbol: string, fits: boolean): KlinePlan {
    if (!this.#hasKlines(supply, symbol)) return this.#planForRows(supply, symbol);
    const finestMs = this.#finestMs(supply, symbol);
    const sizes = fits ? sizesFor(this.#dayGrid, finestMs, this.#now) : null;
    return { supply, sizes: sizes ?? { intervalMs: finestMs, unitMs: finestMs } };
  }

  /** The shortest interval that the markets of all the read's symbols have. */
  #finestMs(supply: KlineSupply, name: string | undefined): number {
    const symbols =
      name === undefined
        ? [...this.#rowSymbols(name, this.#followed(supply))]
        : [rowSymbolOf(this.#subject.settings, this.#nameFor(name))];
    const members = symbols.flatMap((symbol) => symbolsBehind(this.#subject.settings, symbol));
    return members.reduce((most, symbol) => Math.max(most, supply.finestMs(symbol)), SECOND_MS);
  }

  #nameFor(spelling: string): string {
    return this.#subject.tape.symbols.nameFor(spelling);
  }

  /** The newest event time, or before the first event the clock's. */
  get #now(): number {
    const { pipeline, tape } = this.#recent;
    const newest = newestOfAll(pipeline.windows?.policy.frontiers.newest ?? []);
    return Math.max(0, newest > -Infinity ? newest : tape.clock);
  }

  #lastListedEnd(grid: Grid): number {
    return grid.endAfter(this.#now);
  }

  /** The symbols that klines may be asked for: the tape's, and the source's. */
  #followed(supply: KlineSupply | null | undefined): Set<string> {
    return new Set([...this.#subject.tape.symbols.names, ...(supply?.symbols() ?? [])]);
  }

  /** The names of the rows that a read may give. */
  #rowSymbols(name: string | undefined, followed: ReadonlySet<string>): Set<string> {
    const { settings } = this.#subject;
    const symbols = name === undefined ? [...followed] : membersOf(settings, this.#nameFor(name));
    const defined = symbols.filter(
      (symbol) => followed.has(symbol) && (settings.symbols?.includes(symbol) ?? true),
    );
    return new Set(defined.map((symbol) => rowSymbolOf(settings, symbol)));
  }

  #coverage(name: string, plan: KlinePlan, followed: ReadonlySet<string>): RowCoverage {
    const { settings, tape } = this.#subject;
    const known = symbolsBehind(settings, name).filter((symbol) => followed.has(symbol));
    const members = known.map((symbol) => {
      if (!plan.supply) return new Coverage(tape, symbol, null);
      const { unitMs } = plan.sizes;
      const until = Math.min(
        plan.supply.endOf(symbol, unitMs),
        Math.max(this.#now, tape.clock - SETTLE_MS),
      );
      return new Coverage(tape, symbol, { unitMs, until });
    });
    if (members.length === 0) members.push(new Coverage(tape, name, null));
    return new RowCoverage(name, members, groupOf(settings, name));
  }

  #hasKlines(
    supply: KlineSupply | null | undefined,
    name: string | undefined,
  ): supply is KlineSupply {
    if (!supply || name === undefined) return Boolean(supply);
    return membersOf(this.#subject.settings, this.#nameFor(name)).some(
      (symbol) => supply.endOf(symbol, supply.finestMs(symbol)) > -Infinity,
    );
  }
}
