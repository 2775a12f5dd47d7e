import { countWhile } from "../../time/search";
import { divideHalfEven, formatDecimal } from "../../trades/decimal";
import { exactSums, totalsOf } from "../../trades/summary";
import type { Assigner } from "../../windows/assigners";
import type { Account } from "../budget";
import { BYTES, type Meter } from "../meter";
import { assignerOf } from "../pipeline/assigner";
import type { LateArrival, Observer, TradePane } from "../pipeline/observer";
import type { RowKeys } from "../row-keys";
import type { VwapDamage } from "../rows";
import type { Steps } from "../tape-view";
import { withMissed } from "./cost";
import { History } from "./history";
import type { KeptWindow, Missed } from "./kept-windows";
import { type Selection, STEP_ROWS_BUILT } from "./read-history";
import type { ReaderCache } from "./reader-cache";
import { Replay, type Subject, type TapeMoment } from "./replay";

/** So many closed windows are held, in case they miss a trade. Older ones are judged and let go. */
const HELD_WINDOWS = 8000;
/** Around a trade that came later than that, this many windows' time is held in the next replay. */
const SPAN_WINDOWS = 256;
const REPLAYS_OF_GROWING_TAPE = 3;
const BASIS_POINT_PLACES = 4;
const ERROR_UNITS = 10n ** BigInt(4 + BASIS_POINT_PLACES);
/** As a share of a firing. */
const JUDGING_WORK = 4;

type ErrorScope = Omit<Selection, "limit">;

/** By key, the starts of the spans of time whose windows are held to the end, in order. */
type HeldSpans = Map<number, number[]>;

interface ErrorTally {
  worst: { window: KeptWindow; error: bigint } | null;
  emptyWindows: number;
}

const knownErrors = new WeakMap<Missed, { events: number; error: bigint }>();

function errorOf(window: KeptWindow, missed: Missed): bigint {
  const known = knownErrors.get(missed);
  if (known?.events === missed.events) return known.error;
  const [shown, full] = [exactSums(window.summary!), exactSums(withMissed(window).summary!)];
  const difference = shown.quote * full.volume - full.quote * shown.volume;
  const error = divideHalfEven(
    (difference < 0n ? -difference : difference) * ERROR_UNITS,
    full.quote * shown.volume,
  );
  knownErrors.set(missed, { events: missed.events, error });
  return error;
}

/**
 * Finds the largest VWAP error of all history in bounded memory. A trade can miss a window that was
 * let go. Its time is then added to `heldSpans`, and only another replay gives the right answer.
 */
export class VwapErrors implements Observer {
  readonly onlySymbol: number | undefined;
  readonly heldSpans: HeldSpans;
  needsReplay = false;
  readonly #history: History;
  readonly #meter: Meter;
  readonly #spanMs: number;
  readonly #heldWindows: number;
  /** By key, the last end of the windows that were let go. */
  readonly #judgedThrough = new Map<number, number>();
  /** By key, how many of the oldest windows lie in held spans. */
  readonly #pinned = new Map<number, number>();
  readonly #judged: ErrorTally = { worst: null, emptyWindows: 0 };
  /** Of equal errors in windows with the same end, the key that sorts last is given. */
  keys: RowKeys | undefined;

  constructor(
    scope: ErrorScope,
    assigner: Assigner,
    meter: Meter,
    heldSpans: HeldSpans,
    heldWindows: number,
  ) {
    this.onlySymbol = scope.symbol;
    this.heldSpans = heldSpans;
    this.#history = new History({ ...scope, rows: Infinity }, assigner, meter, meter.account);
    this.#meter = meter;
    this.#spanMs = SPAN_WINDOWS * (assigner.kind === "grid" ? assigner.stepMs : assigner.gapMs);
    this.#heldWindows = heldWindows;
  }

  closed(pane: TradePane): void {
    this.#history.closed(pane);
    this.#letGoIfDue(pane.key);
  }

  late(late: LateArrival): void {
    const { key, firstEnd, outcome } = late;
    if (outcome === "updated" || (this.onlySymbol ?? key) !== key) return;
    if (firstEnd <= (this.#judgedThrough.get(key) ?? -Infinity)) this.#holdNextTime(key, late);
    if (this.needsReplay) return;
    this.#history.late(late);
    this.#letGoIfDue(key);
  }

  /** No event may come meanwhile. */
  *damage(): Steps<VwapDamage> {
    const tally = { ...this.#judged };
    let judged = 0;
    for (const { windows } of this.#history.kept.bySymbol.values()) {
      for (const window of windows) {
        if (!window.missed) continue;
        this.#judge(window, tally);
        if (++judged % (STEP_ROWS_BUILT / JUDGING_WORK) === 0) yield 1;
      }
    }
    if (!tally.worst) return { worst: null, emptyWindows: tally.emptyWindows };
    const { window, error } = tally.worst;
    const worst = {
      symbol: this.keys!.name(window.symbol),
      start: window.start,
      end: window.end,
      vwap: totalsOf(window.summary!).vwap,
      fullVwap: totalsOf(withMissed(window).summary!).vwap,
      errorBps: formatDecimal(error, BASIS_POINT_PLACES),
    };
    return { worst, emptyWindows: tally.emptyWindows };
  }

  /** Every window that misses a trade holds the trade's time. */
  #holdNextTime(key: number, { batch, row }: LateArrival): void {
    const start = Math.floor(batch.time[row]! / this.#spanMs) * this.#spanMs;
    const starts = this.heldSpans.get(key) ?? [];
    const at = countWhile(starts.length, (index) => starts[index]! < start);
    if (starts[at] === start) return;
    this.#meter.account.add(BYTES.delay);
    starts.splice(at, 0, start);
    this.heldSpans.set(key, starts);
    this.needsReplay = true;
  }

  #isHeld({ symbol, start, end }: KeptWindow): boolean {
    const starts = this.heldSpans.get(symbol) ?? [];
    const at = countWhile(starts.length, (index) => starts[index]! + this.#spanMs <= start);
    return (starts[at] ?? Infinity) < end;
  }

  #letGoIfDue(key: number): void {
    const { kept } = this.#history;
    const own = kept.bySymbol.get(key);
    const share = Math.ceil(this.#heldWindows / kept.bySymbol.size);
    if (!own || own.windows.length - (this.#pinned.get(key) ?? 0) <= 2 * share) return;
    const oldest = kept.removeOldest(own, own.windows.length - share);
    const held: KeptWindow[] = [];
    for (const window of oldest) {
      if (this.#isHeld(window)) {
        held.push(window);
        kept.count(1, window.missed ? 1 : 0);
      } else if (window.missed) {
        this.#judge(window, this.#judged);
        this.#meter.workLeft -= JUDGING_WORK;
      }
    }
    own.windows = held.concat(own.windows);
    this.#pinned.set(key, held.length);
    this.#judgedThrough.set(
      key,
      Math.max(oldest.at(-1)!.end, this.#judgedThrough.get(key) ?? -Infinity),
    );
    kept.bill();
  }

  #judge(window: KeptWindow, tally: ErrorTally): void {
    if (!window.summary) return void tally.emptyWindows++;
    const error = errorOf(window, window.missed!);
    const { worst } = tally;
    const isNewer = (other: KeptWindow): boolean =>
      window.end === other.end
        ? this.keys!.name(window.symbol) > this.keys!.name(other.symbol)
        : window.end > other.end;
    if (!worst || error > worst.error || (error === worst.error && isNewer(worst.window)))
      tally.worst = { window, error };
  }
}

function vwapErrorsReplay(
  subject: Subject,
  scope: ErrorScope,
  account: Account,
  heldSpans: HeldSpans,
  heldWindows = HELD_WINDOWS,
): Replay<VwapErrors> {
  const assigner = assignerOf(subject.settings)!;
  const replay = new Replay(
    subject,
    account,
    (meter) => new VwapErrors(scope, assigner, meter, heldSpans, heldWindows),
  );
  replay.observer.keys = replay.pipeline.keys;
  return replay;
}

/** For windows in time. Without a `moment` it is of the tape's end, and its replay is kept. */
export function* vwapDamage(
  cache: ReaderCache<Replay<VwapErrors>>,
  subject: Subject,
  scope: ErrorScope,
  { moment, heldWindows }: { moment?: TapeMoment; heldWindows?: number } = {},
): Steps<VwapDamage> {
  let heldSpans: HeldSpans = new Map();
  for (let replays = 1; ; replays++) {
    const request = [subject.settings.definition, scope, moment];
    const damage = yield* cache.read(
      request,
      (account) => vwapErrorsReplay(subject, scope, account, heldSpans, heldWindows),
      function* (replay) {
        const { observer } = replay;
        const read = function* (): Steps<VwapDamage | null> {
          heldSpans = structuredClone(observer.heldSpans);
          return observer.needsReplay ? null : yield* observer.damage();
        };
        if (!moment) return yield* replay.read(read);
        yield* replay.standAt(moment);
        return yield* read();
      },
    );
    if (!damage || moment) cache.forget(request);
    if (damage) return damage;
    // A growing tape could bring another such trade during each replay, so the last one stands still.
    const { end, clock, ended } = subject.tape;
    if (replays === REPLAYS_OF_GROWING_TAPE) moment ??= { end, clock, ended };
  }
}
