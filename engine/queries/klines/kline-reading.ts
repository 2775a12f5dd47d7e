import { alignDown } from "../../time/periods";
import { type Span, spansWithin } from "../../time/spans";
import type { Grid } from "../../windows/assigners";
import type { Account } from "../budget";
import { BYTES, STEP_WORK, WORK } from "../meter";
import { newestOf } from "../replay/read-history";
import type { WindowBounds, WindowResult } from "../rows";
import type { Coverage } from "./coverage";
import { type KlineRun, type KlineSizes, runsOf } from "./intervals";
import {
  addSums,
  type KlineSums,
  NO_SUMS,
  PAGE_KLINES,
  pageKey,
  type PageName,
  pageStartOf,
} from "./kline-page";
import type { KlineSupply } from "./kline-supply";
import type { RowCoverage } from "./row-coverage";

/** One read draws on at most so many pages, which is about a million klines. */
export const READ_PAGES_MAX = 2000;
/** It asks for so many at a time, newest first, so that little is fetched that nobody waits for. */
const WANTED_PAGES_MAX = 32;
const MEMO_SPANS_MAX = 30_000;
/** A span's exact sums, and its row. */
const MEMO_SPAN_BYTES = 2 * BYTES.row + BYTES.cell;

export interface SpanSums {
  readonly sums: KlineSums;
  /** Whether every kline of it was at hand, some were, or none. */
  readonly loaded: "all" | "some" | "none";
  /** For a span that is a window by itself. */
  row?: WindowResult;
  /** For one with no trades: there are none from this time to its start either. */
  quietSince?: number;
  /** For a group: what it is the sum of. */
  readonly members?: readonly MemberKlines[];
  /** For a group's first member: the last such sum that it was part of. */
  ofGroup?: SpanSums;
}

interface MemberKlines {
  symbol: string;
  klines: SpanSums;
}

/** Finished klines never change, so their sums serve read after read. */
export class SumsMemo {
  readonly #bySpan = new Map<string, SpanSums>();
  readonly #account: Account;

  constructor(account: Account) {
    this.#account = account;
  }

  get(key: string): SpanSums | undefined {
    return this.#bySpan.get(key);
  }

  set(key: string, sums: SpanSums): void {
    if (this.#bySpan.size >= MEMO_SPANS_MAX) this.#bySpan.clear();
    this.#account.resize(this.#bySpan.set(key, sums).size * MEMO_SPAN_BYTES);
  }
}

/** One read's use of klines. It sums those that are at hand, and asks for the others. */
export class KlineReading {
  /** Why some of the klines that it waits for don't come. */
  trouble: string | null = null;
  /** Since the last step, roughly in microseconds. */
  #work = 0;
  readonly #supply: KlineSupply;
  readonly #sizes: KlineSizes;
  readonly #memo: SumsMemo;
  readonly #used = new Set<string>();
  readonly #wanted = new Set<string>();
  /** By symbol, the times from the oldest to the newest for which it lacked klines. */
  readonly #lacked = new Map<string, Span>();

  constructor(supply: KlineSupply, sizes: KlineSizes, memo: SumsMemo) {
    this.#supply = supply;
    this.#sizes = sizes;
    this.#memo = memo;
  }

  get isWaiting(): boolean {
    return this.#wanted.size > 0;
  }

  get isOverLimit(): boolean {
    return this.#used.size > READ_PAGES_MAX;
  }

  hasLacked(symbol: string, { from, to }: Span): boolean {
    const lacked = this.#lacked.get(symbol);
    return lacked !== undefined && lacked.from < to && lacked.to > from;
  }

  /** Counts one more window, and answers whether it is time to yield. */
  isStepOver(): boolean {
    if ((this.#work += WORK.rowBuilt) < STEP_WORK) return false;
    this.#work = 0;
    return true;
  }

  beginningOf(symbol: string): number | undefined {
    return this.#supply.beginningOf(symbol, this.#sizes.intervalMs);
  }

  /** Of the part of `[from, to)` that klines stand for. Null if there is none. */
  sumsWithin(coverage: RowCoverage, from: number, to: number): SpanSums | null {
    if (!coverage.group) return this.#sumsWithin(coverage.members[0]!, from, to);
    const members = coverage.members.flatMap((member) => {
      const klines = this.#sumsWithin(member, from, to);
      return klines ? { symbol: member.symbol, klines } : [];
    });
    const first = members[0]?.klines;
    if (!first) return null;
    const known = first.ofGroup?.members;
    const isKnown =
      known?.length === members.length &&
      known.every(({ klines }, at) => klines === members[at]!.klines);
    if (!isKnown) first.ofGroup = { ...this.#join(members.map(({ klines }) => klines)), members };
    return first.ofGroup!;
  }

  #sumsWithin({ symbol, fromKlines }: Coverage, from: number, to: number): SpanSums | null {
    const parts = spansWithin(fromKlines, from, to).map((span) => this.#sumsOf(symbol, span));
    return parts.length <= 1 ? (parts[0] ?? null) : this.#join(parts);
  }

  #join(parts: readonly SpanSums[]): SpanSums {
    this.#work += parts.length;
    const isAlike = parts.every(({ loaded }) => loaded === parts[0]!.loaded);
    return {
      sums: parts.map(({ sums }) => sums).reduce(addSums),
      loaded: isAlike ? parts[0]!.loaded : "some",
    };
  }

  /**
   * The windows with `from < end ≤ to` that klines reach into, newest first. Of those in which they have
   * no trades it gives only a few. A window's sums are worked out only when the next one is asked for.
   * A group's window may come once for each member.
   */
  windows(coverage: RowCoverage, grid: Grid, from: number, to: number): Generator<WindowBounds> {
    const lists = coverage.members.map((member) =>
      this.#windows(member, coverage.symbol, grid, from, to),
    );
    return lists.length === 1 ? lists[0]! : newestOf(lists);
  }

  *#windows(
    coverage: Coverage,
    rowSymbol: string,
    grid: Grid,
    from: number,
    to: number,
  ): Generator<WindowBounds> {
    const { symbol, fromKlines } = coverage;
    const { intervalMs } = this.#sizes;
    let [end, pageStart] = [to, Infinity];
    for (const span of fromKlines.toReversed()) {
      // The beginning may be found while the read is under way.
      const least = (): number => Math.max(from, span.from, this.beginningOf(symbol) ?? 0);
      end = Math.min(grid.lastEnd(span.to - 1), end);
      while (end > least()) {
        if (this.isOverLimit || this.#wanted.size >= WANTED_PAGES_MAX)
          return this.#noteLack(symbol, { from: -Infinity, to: end });
        end = grid.endAtOrBefore(end);
        if (end <= least()) break;
        // Sums that are remembered need no page, yet the limit must fall at the same place.
        if (end <= pageStart) {
          pageStart = pageStartOf(end - 1, intervalMs);
          this.#use({ symbol, intervalMs, start: pageStart });
        }
        const start = grid.startOf(end);
        yield { symbol: rowSymbol, start, end };
        const found = this.#sumsWithin(coverage, start, end);
        // Such a jump keeps a quiet market from costing a step for each of its windows.
        if (found?.loaded === "all" && !found.sums.exact && start > span.from) {
          const quietSince = (found.quietSince ??= this.#quietSince(symbol, start));
          end = Math.min(end - 1, grid.lastEnd(Math.max(quietSince, span.from) - 1));
        } else end--;
      }
    }
  }

  #sumsOf(symbol: string, span: Span): SpanSums {
    const key = `${span.from} ${span.to} ${symbol}`;
    this.#work++;
    const known = this.#memo.get(key);
    if (known) return known;
    let [sums, had, lacked] = [NO_SUMS, false, false];
    // Newest first, which is the order in which they are wanted.
    for (const part of runsOf(span, this.#sizes)
      .flatMap((run) => this.#pagesOf(symbol, run))
      .reverse()) {
      const isInLimit = this.#use(part.name);
      const until = isInLimit ? Math.min(part.to, this.#supply.loadedUntil(part.name)) : part.from;
      const page = until > part.from ? this.#supply.page(part.name) : null;
      if (page) sums = addSums(page.sums(part.from, until), sums);
      this.#work += page ? 10 + Math.min(200, (5 * (until - part.from)) / part.name.intervalMs) : 2;
      had ||= page !== null;
      if (page && until === part.to) continue;
      lacked = true;
      this.#noteLack(symbol, part);
      if (isInLimit) this.#want(part.name);
    }
    const found: SpanSums = { sums, loaded: lacked ? (had ? "some" : "none") : "all" };
    if (!lacked) this.#memo.set(key, found);
    return found;
  }

  #pagesOf(symbol: string, { from, to, intervalMs }: KlineRun): (Span & { name: PageName })[] {
    const parts = [];
    const beginning = alignDown(this.#supply.beginningOf(symbol, intervalMs) ?? 0, intervalMs);
    for (let at = Math.max(from, beginning); at < to;) {
      const start = pageStartOf(at, intervalMs);
      const end = Math.min(to, start + PAGE_KLINES * intervalMs);
      parts.push({ name: { symbol, intervalMs, start }, from: at, to: end });
      at = end;
    }
    return parts;
  }

  /** How far back from `time` its page is known to have no trades. */
  #quietSince(symbol: string, time: number): number {
    const { intervalMs } = this.#sizes;
    const name = { symbol, intervalMs, start: pageStartOf(time - 1, intervalMs) };
    const page = this.#supply.loadedUntil(name) >= time ? this.#supply.page(name) : null;
    return page ? (page.tradedUntil(time) ?? name.start) : time;
  }

  #use(name: PageName): boolean {
    const key = pageKey(name);
    if (this.isOverLimit) return this.#used.has(key);
    return this.#used.add(key).size <= READ_PAGES_MAX;
  }

  #want(name: PageName): void {
    if (this.#wanted.size >= WANTED_PAGES_MAX || this.#wanted.has(pageKey(name))) return;
    this.#wanted.add(pageKey(name));
    const trouble = this.#supply.want(name);
    this.trouble ??= trouble;
  }

  #noteLack(symbol: string, span: Span): void {
    const { from, to } = this.#lacked.get(symbol) ?? span;
    this.#lacked.set(symbol, { from: Math.min(from, span.from), to: Math.max(to, span.to) });
  }
}
