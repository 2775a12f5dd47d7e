import { type PolicySnapshot, WatermarkPolicy } from "../../time/watermark-policy";
import { BACKFILL, type TradeBatch } from "../../trades/batch";
import { addRowOf } from "../../trades/group-summary";
import { addRow, copySummary, type TradeSummary } from "../../trades/summary";
import type { SymbolTable } from "../../trades/symbols";
import type { Assigner } from "../../windows/assigners";
import type { Placement } from "../../windows/lane";
import type { OperatorSnapshot } from "../../windows/operator";
import type { Settings } from "../definition";
import { type Meter, WORK } from "../meter";
import type { RowKeys } from "../row-keys";
import type { Progress } from "../rows";
import type { SymbolOrigin } from "../tape-view";
import { Alarms } from "./alarms";
import { lateRiskOf } from "./assigner";
import type { Digest } from "./digest";
import { DigestFeed } from "./digest-feed";
import { LateReporter } from "./late-reporter";
import type { Moments } from "./moments";
import type { Observer, TradeLanePart } from "./observer";
import { RowCursor } from "./row-aggregator";
import { type SharedDigesters, SliceDigester } from "./slice-digester";
import { type SymbolWindows, WindowsBySymbol } from "./symbol-windows";
import type { Timeline } from "./timeline";

export interface TimeWindowsSnapshot {
  frontier: number;
  symbols: SymbolOrigin[];
  /** Keyed by the tape's numbers for symbols, which never change. */
  operators: OperatorSnapshot<number, TradeSummary>[];
  /** Only with `quiet` or `auto`. */
  policy?: PolicySnapshot;
}

/** Feeds the window operator from trade columns, and moves its watermark as the policy says. */
export class TimeWindows {
  readonly policy: WatermarkPolicy;
  readonly states: WindowsBySymbol["states"];
  readonly assigner: Assigner;
  readonly #settings: Settings;
  readonly #symbols: SymbolTable;
  readonly #keys: RowKeys;
  readonly #observer: Observer;
  readonly #meter: Meter;
  readonly #bySymbol: WindowsBySymbol;
  readonly #operators: WindowsBySymbol["operators"];
  readonly #usesPlainLoop: boolean;
  readonly #cursor = new RowCursor();
  readonly #digester: SliceDigester | null;
  readonly #digests: DigestFeed;
  readonly #moments: Moments | undefined;
  /** Only where the clock moves a watermark for each symbol. */
  readonly #alarms: Alarms | null;
  readonly #lateReporter: LateReporter;

  constructor(
    settings: Settings,
    assigner: Assigner,
    keys: RowKeys,
    observer: Observer,
    meter: Meter,
    shared?: SharedDigesters,
  ) {
    const policy = (this.policy = new WatermarkPolicy(settings, lateRiskOf(assigner)));
    const isBySymbol = settings.watermark === "symbol";
    this.assigner = assigner;
    this.#settings = settings;
    this.#symbols = keys.symbols;
    this.#keys = keys;
    this.#observer = observer;
    this.#meter = meter;
    this.#bySymbol = new WindowsBySymbol(settings, assigner, keys, observer, meter, policy);
    this.states = this.#bySymbol.states;
    this.#operators = this.#bySymbol.operators;
    this.#moments = observer.moments;
    this.#lateReporter = new LateReporter(observer, policy, this.#cursor);
    const alarmFor = (symbol: number): number =>
      policy.alarmFor(symbol, this.states[symbol]!.operator.nextDue);
    this.#alarms = policy.followsClock && isBySymbol ? new Alarms(alarmFor) : null;
    const isPlain = policy.isPlain && !policy.followsClock && !observer.entered;
    this.#usesPlainLoop = isPlain && !settings.combine;
    const digests = settings.time === "event" && isPlain;
    this.#digester =
      digests && assigner.kind === "grid"
        ? (shared?.for(settings, assigner) ?? new SliceDigester(assigner))
        : null;
    this.#digests = new DigestFeed({
      policy,
      states: this.states,
      cursor: this.#cursor,
      meter,
      moments: observer.moments,
      isBySymbol,
      onlyKey: observer.onlySymbol,
      addUnusual: this.#addUnusual.bind(this),
    });
  }

  /** Whether all symbols have one frontier, which is then the one that a timeline tells of. */
  get hasOneFrontier(): boolean {
    return this.#settings.watermark === "shared" || this.#symbols.names.length === 1;
  }

  /** Even where the symbol has not traded, or the clock has yet to wake its operator. */
  watermarkOf(symbol: number): number {
    const isOwn = this.#settings.watermark === "symbol";
    const operator = isOwn ? this.states[symbol]?.operator : this.#operators[0];
    return operator ? Math.max(operator.watermark, this.policy.watermark(symbol)) : -Infinity;
  }

  /** The symbol or group whose next trade would move a key's watermark. Null if any symbol's would. */
  awaitedBy(key: number): Progress["waitingFor"] {
    const { frontiers } = this.policy;
    const isOwn = this.#settings.watermark === "symbol";
    const awaited = isOwn ? key : frontiers.holder;
    if (awaited < 0 || this.#settings.time === "processing") return null;
    return isOwn
      ? { symbol: this.#keys.name(key), lastArrival: frontiers.lastArrivalOf(key) }
      : { symbol: this.#symbols.name(awaited), lastArrival: frontiers.lastArrival[awaited]! };
  }

  push(batch: TradeBatch, from: number, to: number): number {
    if (this.#observer.witness) return this.#pushSingly(batch, from, to);
    // With a watermark for each symbol, a digest would change the order of firings between them.
    const { newest } = this.policy.frontiers;
    const digest = this.hasOneFrontier && this.#digester?.digest(batch, from, to, newest);
    if (!digest && this.#usesPlainLoop) return this.#pushPlainly(batch, from, to);
    if (!digest) return this.#pushSingly(batch, from, to);
    this.pushDigest(digest, this.#moments ? digest.timeline!() : null);
    return to;
  }

  /** The same as pushing the rows that it was made from. An observer with moments needs the timeline. */
  pushDigest(digest: Digest, timeline: Timeline | null): void {
    for (const { symbol, events } of digest.symbols)
      (this.states[symbol] ?? this.#bySymbol.open(symbol)).events += events;
    this.#digests.push(digest, timeline);
  }

  /** Goes on with the firings, and the digest, in which the meter ran out. */
  resume(): void {
    for (const operator of this.#operators) operator.resume();
    this.#digests.resume();
  }

  /** No later event will arrive before `clock`. If the meter runs out, call it again after `resume`. */
  passTime(clock: number): void {
    const { policy } = this;
    const [alarms, meter] = [this.#alarms, this.#meter];
    policy.passTime(clock);
    this.#moments?.byClock(policy);
    if (!alarms) return this.#operators[0]?.advance(policy.watermark(0));
    for (let symbol; !meter.isSpent && (symbol = alarms.takeDue(clock)) >= 0;) {
      this.#advance(this.states[symbol]!);
      meter.workLeft -= WORK.unusualRow;
    }
  }

  finish(): void {
    this.#moments?.byEndOfInput();
    for (const operator of this.#operators) operator.advance(Infinity);
  }

  /** `#pushSingly` less all that most definitions don't need. One loop for both slows their replays. */
  #pushPlainly(batch: TradeBatch, from: number, to: number): number {
    const meter = this.#meter;
    const { policy, states } = this;
    const { frontiers } = policy;
    const moments = this.#moments;
    const cursor = this.#cursor;
    const { symbol: symbols, arrival: arrivals } = batch;
    const times = this.#settings.time === "event" ? batch.time : arrivals;
    cursor.batch = batch;
    for (let row = from; row < to; row++) {
      const symbol = symbols[row]!;
      const time = times[row]!;
      const state = states[symbol] ?? this.#bySymbol.open(symbol);
      const usual = state.lane.usualPlace(time);
      if (usual !== null) addRow(usual.accumulator, batch, row);
      else {
        cursor.row = row;
        this.#addUnusual(state, time, frontiers.of(symbol), frontiers.newest[symbol]!);
      }
      state.events++;
      if (frontiers.record(symbol, time, arrivals[row]!)) {
        moments?.byEvent(batch, row);
        state.operator.advance(policy.watermarkAt(frontiers.of(symbol)));
      }
      if (meter.workLeft <= 0) return row + 1;
    }
    return to;
  }

  #pushSingly(batch: TradeBatch, from: number, to: number): number {
    const meter = this.#meter;
    const { policy, states } = this;
    const cursor = this.#cursor;
    const observer = this.#observer;
    const { witness } = observer;
    const { symbol: symbols, arrival: arrivals } = batch;
    const times = this.#settings.time === "event" ? batch.time : arrivals;
    cursor.batch = batch;
    for (let row = from; row < to; row++) {
      const symbol = symbols[row]!;
      const time = times[row]!;
      const arrival = arrivals[row]!;
      const state = states[symbol] ?? this.#bySymbol.open(symbol);
      if (policy.followsClock) {
        if (row === from || arrival !== policy.clock) this.passTime(arrival);
        if (meter.workLeft <= 0) return row;
        if (this.#alarms) state.operator.advance(policy.watermark(symbol));
      }
      witness?.entering(batch, row, state.key);
      const frontier = policy.frontier(symbol);
      const usual = state.lane.usualPlace(time);
      let placement: Placement = "on-time";
      if (usual !== null) addRowOf(state.member, usual.accumulator, batch, row);
      else {
        cursor.row = row;
        placement = this.#addUnusual(state, time, frontier, policy.frontiers.newest[symbol]!);
      }
      state.events++;
      const lag = frontier - time;
      if (!(batch.flags[row]! & BACKFILL)) policy.learn(lag, placement !== "on-time", arrival);
      policy.record(symbol, time, arrival);
      this.#moments?.byEvent(batch, row);
      this.#advance(state);
      observer.entered?.(state.key, arrival, lag, placement, policy.delayMs(symbol), symbol);
      witness?.placed(placement);
      if (meter.workLeft <= 0) return row + 1;
    }
    return to;
  }

  /** Adds the cursor's row. The frontier and the symbol's newest time are as they were before it. */
  #addUnusual(state: SymbolWindows, time: number, frontier: number, ownNewest: number): Placement {
    const cursor = this.#cursor;
    this.#meter.workLeft -= WORK.unusualRow;
    this.#moments?.byEvent(cursor.batch, cursor.row);
    cursor.member = state.member;
    const placement = state.lane.add(time, cursor);
    if (placement !== "on-time") this.#lateReporter.report(state, placement, frontier, ownNewest);
    return placement;
  }

  #advance({ key, operator }: SymbolWindows): void {
    operator.advance(this.policy.watermark(key));
    this.#alarms?.update(key);
  }

  /** Starts with empty windows, from each symbol's newest time and last arrival in `origin`. */
  startFrom(origin: readonly SymbolOrigin[], stored?: TimeWindowsSnapshot): void {
    const { policy } = this;
    const { frontiers } = policy;
    for (const { symbol: name, newest, lastArrival } of origin) {
      const { symbol } = this.#bySymbol.open(this.#symbols.intern(name));
      frontiers.newest[symbol] = this.#settings.time === "event" ? newest : lastArrival;
      frontiers.lastArrival[symbol] = lastArrival;
    }
    frontiers.raise(stored?.frontier ?? -Infinity);
    policy.settle();
    if (stored?.policy) policy.restore(stored.policy);
    for (const state of this.states) if (state) this.#advance(state);
  }

  outline(): TimeWindowsSnapshot {
    const { common, newest, lastArrival } = this.policy.frontiers;
    const policy = this.policy.snapshot();
    const symbols = this.states
      .filter((state) => state !== undefined)
      .map(({ symbol }) => ({
        symbol: this.#symbols.name(symbol),
        newest: newest[symbol]!,
        lastArrival: lastArrival[symbol]!,
      }));
    return {
      frontier: common,
      symbols,
      operators: this.#operators.map((operator) => operator.outline()),
      ...(policy && { policy }),
    };
  }

  *parts(): Generator<TradeLanePart> {
    for (const operator of this.#operators) yield* operator.parts();
  }

  restorePart(part: TradeLanePart): void {
    const state = this.states[part.key]!;
    state.operator.restorePart(part, copySummary);
    this.#advance(state);
  }

  restore(snapshot: TimeWindowsSnapshot): void {
    for (const stored of snapshot.operators) {
      const operator = this.#bySymbol.newOperator();
      operator.restore(stored, copySummary);
      for (const { key } of stored.lanes) this.#bySymbol.open(key, operator);
    }
    this.startFrom(snapshot.symbols, snapshot);
  }
}
