import type { TimeWindow } from "../../io/sink";
import { alignDown } from "../../time/periods";
import { TimerQueue } from "../../time/timer-queue";
import type { Pane } from "../../windows/lane";
import type { WindowOperator } from "../../windows/operator";
import { hasFired } from "../../windows/rules";
import type { EarlyFiringRules } from "../early-firing-options";
import type { Key } from "../functions";
import type { AnyAggregator } from "./rolling";

/** Equal times fire in the order set, also after a restore. */
interface EarlyTimer {
  readonly time: number;
  readonly order: number;
}

/** A window's accumulator, and when it next fires early. It is part of checkpoints. */
interface EarlyState {
  sum: unknown;
  isEmpty: boolean;
  /** Its records since it last fired for their count. */
  count: number;
  /** By the watermark, and by the clock. */
  eventDue: EarlyTimer | null;
  clockDue: EarlyTimer | null;
  /** The bounds of its early results that still stand. A session's change as it grows. */
  shown: [start: number, end: number][];
}

type EarlyPane = Pane<Key, EarlyState>;
type DueField = "eventDue" | "clockDue";

export interface EarlyFiringHost {
  readonly purging: boolean;
  windows(): WindowOperator<Key, unknown, unknown>;
  now(): number;
  fire(window: TimeWindow, result: unknown): void;
  retract(window: TimeWindow): void;
}

/** Fires the windows of the engine's operator before their end. */
export class EarlyFirings {
  /** For that operator. It isn't commutative, so each window has a state of its own. */
  readonly aggregator: AnyAggregator;
  readonly #rules: EarlyFiringRules;
  readonly #inner: AnyAggregator;
  readonly #host: EarlyFiringHost;
  /** A timer stays queued when its window fires or merges, and is then passed over. */
  readonly #timers = {
    eventDue: new TimerQueue<EarlyPane>(),
    clockDue: new TimerQueue<EarlyPane>(),
  };
  #timersSet = 0;

  constructor(rules: EarlyFiringRules, inner: AnyAggregator, host: EarlyFiringHost) {
    this.#rules = rules;
    this.#inner = inner;
    this.#host = host;
    this.aggregator = withEarlyState(inner);
  }

  /** After a record has been added to its windows. */
  added(key: Key, time: number): void {
    const { eventMs, clockMs, count } = this.#rules;
    const windows = this.#host.windows();
    let pane = windows.firstAfter(key, Math.max(time, windows.watermark)) as EarlyPane | undefined;
    for (; pane && pane.start <= time; pane = windows.firstAfter(key, pane.end) as typeof pane) {
      const state = pane.accumulator;
      // Flink's remainder, which for a time below zero is not the floor.
      if (eventMs && !state.eventDue) this.#setStep(pane, time - (time % eventMs));
      if (clockMs && !state.clockDue)
        this.#set(pane, "clockDue", alignDown(this.#host.now(), clockMs) + clockMs);
      if (++state.count < count) continue;
      state.count = 0;
      this.#fire(pane);
    }
  }

  /** Sets the timers of a window that was restored, or that sessions have merged into. */
  schedule(pane: Pane<Key, unknown>): void {
    for (const field of ["eventDue", "clockDue"] as const) {
      const timer = (pane as EarlyPane).accumulator[field];
      if (timer) this.#set(pane as EarlyPane, field, timer.time, timer.order);
    }
  }

  /** Flink's watermark at which the next early firing may be due. */
  get nextEventDue(): number {
    return this.#timers.eventDue.nextTime;
  }

  /** Windows that end by then must have fired. */
  fireNextByWatermark(): void {
    const due = this.nextEventDue;
    const pane = this.#takeNext("eventDue");
    if (!pane) return;
    if (this.#rules.eventMs) this.#setStep(pane, due);
    this.#fire(pane);
  }

  fireByClock(): void {
    while (this.#timers.clockDue.nextTime <= this.#host.now()) {
      const pane = this.#takeNext("clockDue");
      if (pane) this.#fire(pane);
    }
  }

  /** Before any firing: takes back results with other bounds, and answers whether there is a new one. */
  prepare({ key, start, end, accumulator }: Pane<Key, unknown>): boolean {
    const state = accumulator as EarlyState;
    for (const [from, to] of state.shown.splice(0))
      if (from !== start || to !== end) this.#host.retract({ key, start: from, end: to });
    return !state.isEmpty;
  }

  #fire(pane: EarlyPane): void {
    if (!this.prepare(pane)) return;
    const { key, start, end, accumulator: state } = pane;
    const result = this.#inner.result(state.sum);
    // A purged result is not part of the next, so it is never taken back.
    if (this.#host.purging) [state.sum, state.isEmpty] = [this.#inner.create(), true];
    else state.shown.push([start, end]);
    this.#host.fire({ key, start, end }, result);
  }

  /** As in Flink, a step stops at the window's last millisecond, even if a session then grows. */
  #setStep(pane: EarlyPane, from: number): void {
    this.#set(pane, "eventDue", Math.min(from + this.#rules.eventMs!, pane.end - 1));
  }

  #set(pane: EarlyPane, field: DueField, time: number, order = this.#timersSet): void {
    pane.accumulator[field] = { time, order };
    this.#timersSet = Math.max(this.#timersSet, order + 1);
    this.#timers[field].push(time, order, pane);
  }

  #takeNext(field: DueField): EarlyPane | undefined {
    const due = this.#timers[field].nextTime;
    const pane = this.#timers[field].pop();
    const windows = this.#host.windows();
    if (
      pane.accumulator[field]?.time !== due ||
      windows.firstAfter(pane.key, pane.end - 1) !== pane
    )
      return;
    const isOpen = !hasFired(pane.end, windows.watermark);
    // A session that has fired keeps its step, which falls due again if a late record reopens it.
    if (isOpen || field === "clockDue") pane.accumulator[field] = null;
    return isOpen ? pane : undefined;
  }
}

function withEarlyState(inner: AnyAggregator): AnyAggregator {
  return {
    create: (): EarlyState => ({
      sum: inner.create(),
      isEmpty: true,
      count: 0,
      eventDue: null,
      clockDue: null,
      shown: [],
    }),
    add(state: EarlyState, value) {
      state.sum = inner.add(state.sum, value);
      state.isEmpty = false;
      return state;
    },
    merge: (into: EarlyState, from: EarlyState): EarlyState => ({
      sum: inner.merge!(into.sum, from.sum),
      isEmpty: into.isEmpty && from.isEmpty,
      count: into.count + from.count,
      eventDue: sooner(into.eventDue, from.eventDue),
      clockDue: sooner(into.clockDue, from.clockDue),
      shown: [...into.shown, ...from.shown],
    }),
    result: (state: EarlyState) => inner.result(state.sum),
  };
}

function sooner(one: EarlyTimer | null, other: EarlyTimer | null): EarlyTimer | null {
  return one && other && other.time < one.time ? other : (one ?? other);
}
