import { BACKFILL, TradeBatch } from "../../trades/batch";
import { addRowOf } from "../../trades/group-summary";
import { copySummary, createSummary, mergeSummary } from "../../trades/summary";
import type { Placement } from "../../windows/lane";
import { hasClosed, hasFired } from "../../windows/rules";
import { firesByClock, type Settings } from "../definition";
import type { Meter } from "../meter";
import { Moments } from "../pipeline/moments";
import type { EventWitness, LateArrival, Observer, TradePane } from "../pipeline/observer";
import type { TimeWindows } from "../pipeline/time-windows";
import { keptWindow, type Missed } from "../replay/kept-windows";
import { resultOf } from "../replay/read-history";
import type { Subject, TapeMoment } from "../replay/replay";
import type { TapeView } from "../tape-view";
import { StepList, storyEventOf, tallyOf, waitFor } from "./step-list";
import type { DueStep, OpenedStep, RevisedStep, Story, WindowTally } from "./story";
import { StoryPicture } from "./story-picture";
import { WatermarkTrail } from "./watermark-trail";

/** One window in time. The symbol's panes with `after < end ≤ this end` are it, or parts of it. */
export interface StoryScope {
  symbol: number;
  start: number;
  /** Infinity for a session that can still grow. */
  end: number;
  after: number;
  /** Late events with this time are listed even past the limit. */
  namedTime: number | undefined;
}

/** The operator's firing and its report of the late event come in either order. */
interface PendingRevision {
  before: WindowTally | null;
  after?: WindowTally;
  late?: Omit<RevisedStep, "kind" | "before" | "after">;
}

const BY_END_OF_INPUT = {
  by: "end-of-input",
  at: null,
  event: null,
  watermark: null,
  wait: null,
} as const;

/** Notes what the operator does to one window in time. Subclasses say which events are its own. */
export abstract class WindowTeller implements Observer, EventWitness {
  readonly onlySymbol: number;
  readonly moments: Moments | undefined;
  /** Events are seen singly from `begin` until the close. After that only late ones matter. */
  witness: EventWitness | undefined;
  protected readonly scope: StoryScope;
  protected readonly settings: Settings;
  protected readonly list: StepList;
  /** Set by `begin`. */
  protected windows!: TimeWindows;
  /** The event that entered last: a copy, as its firings may outlast its batch. */
  readonly #event: TradeBatch;
  protected readonly entry = { time: NaN, watermark: -Infinity, frontier: NaN, isOwn: false };
  protected revision: PendingRevision | null = null;
  readonly #tape: TapeView;
  readonly #picture: StoryPicture;
  readonly #trail: WatermarkTrail;
  #isRevising = false;
  #holdsNothing = true;
  #tradesSeen = 0;
  #closedPane: TradePane | null = null;
  #missed: Missed | null = null;

  constructor({ settings, tape }: Subject, scope: StoryScope, meter: Meter) {
    this.onlySymbol = scope.symbol;
    this.moments = firesByClock(settings) ? new Moments() : undefined;
    this.scope = scope;
    this.settings = settings;
    this.list = new StepList(meter);
    this.#tape = tape;
    this.#event = new TradeBatch(tape.symbols, 1);
    this.#picture = new StoryPicture(meter.account);
    this.#trail = new WatermarkTrail(scope.end, settings, this.#picture);
  }

  /** Whether it takes an event of its symbol that meets this watermark, unless all windows drop it. */
  protected abstract takes(time: number, watermark: number): boolean;
  protected abstract misses(time: number, late: LateArrival): boolean;
  /** The end of its pane that has taken a late event. */
  protected abstract endThatTook(late: LateArrival): number;
  /** Before the operator places an event that `takes` has chosen. */
  protected abstract taking(isFirst: boolean): void;

  get everyEventFrom(): number {
    return this.witness ? -Infinity : Infinity;
  }

  /** Only the first call counts. No event of the window that is on the tape may have gone by. */
  begin(windows: TimeWindows): void {
    if (this.windows) return;
    this.windows = windows;
    this.witness = this;
    this.entry.watermark = windows.watermarkOf(this.onlySymbol);
    this.#holdsNothing = !this.unclosedPane();
  }

  entering(batch: TradeBatch, row: number, key: number): void {
    if (!this.witness) return;
    const { entry, windows, onlySymbol } = this;
    const arrival = batch.arrival[row]!;
    if (this.moments) this.#followClock(arrival);
    this.#event.setRow(0, batch, row);
    entry.time = this.settings.time === "event" ? batch.time[row]! : arrival;
    entry.frontier = windows.policy.frontiers.of(onlySymbol);
    entry.isOwn = key === onlySymbol && this.takes(entry.time, entry.watermark);
    if (entry.isOwn) this.taking(this.#holdsNothing);
  }

  placed(placement: Placement): void {
    if (!this.witness) return;
    const { entry, windows, onlySymbol, scope } = this;
    const trail = this.#trail;
    const arrival = this.#event.arrival[0]!;
    const [before, watermark] = [entry.watermark, windows.watermarkOf(onlySymbol)];
    const isTaken = entry.isOwn && placement !== "dropped";
    const heldBy = this.#heldBy();
    if (!trail.hasStarted && watermark > -Infinity) {
      const isDue = !this.#holdsNothing || isTaken || watermark >= scope.start;
      if (isDue) trail.start(arrival, before > -Infinity ? before : watermark, heldBy);
    }
    if (isTaken) {
      this.#holdsNothing = false;
      this.#tradesSeen += this.#event.count[0]!;
      this.#picture.addEvent(this.#isRevising ? "updated" : "on-time", arrival, entry.time);
    } else if (trail.hasStarted && watermark > before)
      this.#picture.addEvent("other", arrival, entry.time);
    if (trail.hasStarted) trail.step(arrival, watermark, heldBy);
    const hasGrown = windows.policy.frontiers.of(onlySymbol) > entry.frontier;
    if (hasGrown && watermark === before && this.settings.autoLatePerMillion)
      trail.stalls.noteGrownDelay();
    this.#isRevising = entry.isOwn = false;
    this.#pass(watermark, null);
  }

  late(late: LateArrival): void {
    const { batch, row, watermark, outcome, cause } = late;
    if (late.key !== this.onlySymbol) return;
    const at = batch.arrival[row]!;
    const time = this.settings.time === "event" ? batch.time[row]! : at;
    const describe = (end: number): NonNullable<PendingRevision["late"]> => {
      const [event, neededDelay] = [storyEventOf(batch, row), late.frontier - end + 1];
      return { at, event, watermark, outcome, cause, neededDelay };
    };
    if (this.misses(time, late)) {
      const missed = (this.#missed ??= { events: 0, backfill: false, summary: createSummary() });
      missed.events++;
      missed.backfill ||= (batch.flags[row]! & BACKFILL) !== 0;
      addRowOf(late.member, missed.summary, batch, row);
      this.#picture.addEvent(outcome, at, time);
      if (!this.list.admits("missed", time === this.scope.namedTime)) return;
      const { end } = this.scope;
      this.list.add({ kind: "missed", ...describe(end), neededLateness: watermark - end + 1 });
    } else if (this.entry.isOwn && outcome !== "dropped") {
      const end = this.endThatTook(late);
      this.#isRevising = hasFired(end, watermark);
      if (this.revision) this.revision.late = describe(end);
      this.#finishRevision();
    }
  }

  /** For a pane that a late event has fired. */
  protected refired(pane: TradePane): void {
    if (this.revision) this.revision.after = tallyOf(pane, pane.accumulator);
    this.#finishRevision();
  }

  /** For a pane that the watermark has fired. */
  protected firedOnTime(pane: TradePane): void {
    this.list.addFiring(this.#dueStep("fired", tallyOf(pane, pane.accumulator)));
  }

  closed(pane: TradePane): void {
    if (!this.isOwnPane(pane)) return;
    this.#closedPane = pane;
    this.list.add(this.#dueStep("closed", tallyOf(pane, pane.accumulator)));
  }

  protected isOwnPane({ key, end }: TradePane): boolean {
    return key === this.onlySymbol && end > this.scope.after && end <= this.scope.end;
  }

  protected unclosedPane(): TradePane | undefined {
    const [pane] = this.windows.states[this.onlySymbol]?.lane.newestFirst(this.scope.end) ?? [];
    return pane && this.isOwnPane(pane) ? pane : undefined;
  }

  /** Of the event that is entering. */
  protected eventStep(): Omit<OpenedStep, "kind"> {
    const event = storyEventOf(this.#event, 0);
    const { watermark } = this.entry;
    return { at: event.arrival, event, watermark: watermark > -Infinity ? watermark : null };
  }

  /** The replay must stand at that moment. Null if the window has neither taken nor missed an event. */
  story({ clock, ended }: TapeMoment): Story | null {
    const { scope, onlySymbol, windows } = this;
    const pane = this.#closedPane ?? this.unclosedPane();
    const missed = this.#missed;
    if (!pane && !missed) return null;
    const { start, end } = pane ?? scope;
    const summary = pane?.accumulator ?? null;
    const watermark = windows.watermarkOf(onlySymbol);
    const isClosed = pane === undefined || pane === this.#closedPane;
    const state = isClosed || ended ? "closed" : hasFired(end, watermark) ? "fired" : "open";
    const window = { ...keptWindow(onlySymbol, start, end, pane?.late ?? 0, summary), missed };
    const trimmed = (summary?.trades ?? 0) > this.#tradesSeen;
    const steps = [...this.list.steps];
    if (ended && !isClosed) {
      const result = tallyOf(pane, summary);
      const last = { ...BY_END_OF_INPUT, result };
      if (!hasFired(end, watermark)) steps.push({ kind: "fired", ...last });
      steps.push({ kind: "closed", ...last });
    }
    const whole = missed && mergeSummary(copySummary(missed.summary), summary ?? createSummary());
    // An event that `disorder` holds can keep the pipeline's clock behind the tape's.
    const now = this.moments ? windows.policy.clock : clock;
    return {
      window: resultOf({ window, state }, { settings: this.settings, tape: this.#tape }),
      trimmed,
      steps,
      omitted: { ...this.list.omitted },
      withMissed: whole && tallyOf({ start, end }, whole),
      cells: this.#picture.cells(),
      ...this.#trail.read(now, watermark, ended),
    };
  }

  #followClock(arrival: number): void {
    const watermark = this.windows.watermarkOf(this.onlySymbol);
    const [trail, before] = [this.#trail, this.entry.watermark];
    if (watermark <= before) return;
    const heldBy = this.#heldBy();
    if (!trail.hasStarted && before > -Infinity && watermark >= this.scope.start) {
      const from = Math.max(before, this.scope.start);
      trail.start(arrival - (watermark - from), from, heldBy);
    }
    if (trail.hasStarted) trail.slope(arrival, watermark, heldBy);
    this.#pass(watermark, arrival, false);
  }

  /** The operator has no pane for an empty window, so its firing and close are read off the watermark. */
  #pass(watermark: number, clock: number | null, mayStop = true): void {
    const { start, end } = this.scope;
    const { latenessMs } = this.settings;
    const before = this.entry.watermark;
    this.entry.watermark = watermark;
    if (!hasFired(end, watermark)) return;
    const isClosed = hasClosed(end, latenessMs, watermark);
    if (this.#holdsNothing) {
      const result = tallyOf({ start, end }, null);
      const add = (kind: DueStep["kind"], due: number): void =>
        this.list.add(this.#dueStep(kind, result, clock === null ? null : clock - watermark + due));
      if (!hasFired(end, before)) add("fired", end);
      if (isClosed && !hasClosed(end, latenessMs, before)) add("closed", end + latenessMs);
    }
    if (isClosed && mayStop) this.witness = undefined;
  }

  #dueStep(kind: DueStep["kind"], result: WindowTally, clockAt?: number | null): DueStep {
    const due = result.end + (kind === "closed" ? this.settings.latenessMs : 0);
    const { moments, onlySymbol } = this;
    const at =
      clockAt === undefined && moments?.isByClock ? moments.of(onlySymbol, due) : (clockAt ?? null);
    if (at !== null)
      return { kind, by: "clock", at, event: null, watermark: due, wait: at - result.end, result };
    const event = storyEventOf(this.#event, 0);
    const watermark = this.windows.watermarkOf(onlySymbol);
    const wait = waitFor(this.#event, 0, result.end);
    return { kind, by: "event", at: event.arrival, event, watermark, wait, result };
  }

  #finishRevision(): void {
    const { before = null, after, late } = this.revision ?? {};
    if (!after || !late) return;
    this.revision = null;
    this.list.add({ kind: "revised", ...late, before, after });
  }

  #heldBy(): string | null {
    return this.windows.awaitedBy(this.onlySymbol)?.symbol ?? null;
  }
}
