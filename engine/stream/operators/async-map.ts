import { TidemarkError } from "../../errors";
import type { TimeWindow } from "../../io/sink";
import { formatDuration } from "../../time/duration";
import type { AsyncMapSettings } from "../async-map-options";
import { refuseAsync, type Untyped } from "../functions";
import { Operator, type QueuingOperator, type Site, type Timestamp } from "../runtime/operator";
import { Queue } from "../runtime/queue";
import type { Calls } from "./stateless";

/** What came in and has not gone on. A checkpoint holds these, and the calls are then made again. */
type AsyncInput = AsyncRecord | Mark;
type AsyncRecord = { value: unknown; timestamp: Timestamp; window: TimeWindow | undefined };
type Mark = { watermark: number } | { idle: boolean } | { retracted: TimeWindow };

/** One call of the function. Those whose results have not gone on are linked in order of arrival. */
class Lookup {
  outcome: { result: unknown } | undefined;
  before: Lookup | undefined;
  after: Lookup | undefined;
  /** What came after this record and before the next. It goes on once all before it have. */
  readonly marks: Mark[] = [];
  readonly record: AsyncRecord;
  readonly dueMs: number;
  readonly stop = new AbortController();

  constructor(record: AsyncRecord, dueMs: number) {
    this.record = record;
    this.dueMs = dueMs;
  }
}

/** Results go on only in `step`, which the job calls, so none falls inside a checkpoint. */
export class AsyncMapOperator extends Operator implements QueuingOperator {
  readonly #call: Untyped;
  readonly #settings: AsyncMapSettings;
  /** It holds at most one poll of each source, since none is polled while it has anything. */
  #unstarted = new Queue<AsyncInput>();
  #first: Lookup | undefined;
  #last: Lookup | undefined;
  #started = 0;
  /** Unordered only: those whose results have come. */
  readonly #done = new Queue<Lookup>();
  /** Unordered only: windows with a result under way, which their next must not overtake. */
  readonly #windows = new Set<string | null>();

  constructor(site: Site, { owner, bySide }: Calls, settings: AsyncMapSettings) {
    super(site, owner);
    this.#call = bySide[0]!;
    this.#settings = settings;
  }

  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    this.#unstarted.push({ value, timestamp, window });
  }

  override watermark(watermark: number): void {
    this.#unstarted.push({ watermark });
  }

  override idle(idle: boolean): void {
    this.#unstarted.push({ idle });
  }

  override retract(retracted: TimeWindow): void {
    this.#unstarted.push({ retracted });
  }

  get hasWork(): boolean {
    return this.#canStart() || this.#nextDone() !== undefined;
  }

  /** Whether the sources must wait. */
  get isFull(): boolean {
    return this.#unstarted.length > 0;
  }

  get isWaiting(): boolean {
    return this.#first !== undefined;
  }

  step(): void {
    const done = this.#nextDone();
    if (done) return this.#send(done);
    const next = this.#unstarted.shift();
    if ("value" in next) this.#start(next);
    else if (this.#last) addMark(this.#last.marks, next);
    else this.#sendMark(next);
  }

  #nextDone(): Lookup | undefined {
    if (!this.#settings.ordered) return this.#done.at(0);
    return this.#first?.outcome && this.#first;
  }

  #canStart(): boolean {
    const next = this.#unstarted.at(0);
    if (!next) return false;
    if ("value" in next)
      return this.#started < this.#settings.capacity && !this.#windows.has(this.#windowOf(next));
    // A session's new result must not overtake the retraction of its old one.
    return this.#settings.ordered || !("retracted" in next) || !this.#first;
  }

  /** Null where the order of a window's results needs no care. */
  #windowOf({ window }: AsyncRecord): string | null {
    return window && !this.#settings.ordered ? `${window.start} ${String(window.key)}` : null;
  }

  #start(record: AsyncRecord): void {
    const lookup = new Lookup(record, this.job.elapsedMs() + this.#settings.timeoutMs);
    lookup.before = this.#last;
    if (this.#last) this.#last.after = lookup;
    this.#first ??= lookup;
    this.#last = lookup;
    this.#started++;
    const window = this.#windowOf(record);
    if (window !== null) this.#windows.add(window);
    // A signal takes long to make, and most functions never ask for it.
    const context = {
      get signal() {
        return lookup.stop.signal;
      },
    };
    new Promise((resolve) => resolve(this.#call(record.value, context))).then(
      (result) => this.#settle(lookup, result),
      (error: unknown) => lookup.outcome ?? this.blame(error),
    );
  }

  #settle(lookup: Lookup, result: unknown): void {
    if (lookup.outcome) return;
    lookup.outcome = { result };
    if (!this.#settings.ordered) this.#done.push(lookup);
    this.job.wake();
  }

  #send(lookup: Lookup): void {
    const { before, after, marks, record, outcome } = lookup;
    if (!this.#settings.ordered) this.#done.shift();
    this.#started--;
    this.#windows.delete(this.#windowOf(record));
    if (before) before.after = after;
    else this.#first = after;
    if (after) after.before = before;
    else this.#last = before;
    // A call that has timed out may keep its look-up alive for ever, but not all that follow it.
    lookup.before = lookup.after = undefined;
    this.out.record(outcome!.result, record.timestamp, record.window);
    for (const mark of marks) {
      if (before) addMark(before.marks, mark);
      else this.#sendMark(mark);
    }
  }

  #sendMark(mark: Mark): void {
    if ("watermark" in mark) this.everyOutput.watermark(mark.watermark);
    else if ("idle" in mark) this.everyOutput.idle(mark.idle);
    else this.everyOutput.retract(mark.retracted);
  }

  override tick(): void {
    const nowMs = this.job.elapsedMs();
    try {
      for (let lookup = this.#first; lookup && lookup.dueMs <= nowMs; lookup = lookup.after)
        if (!lookup.outcome) this.#timeOut(lookup);
    } catch (error) {
      throw this.blame(error);
    }
  }

  #timeOut(lookup: Lookup): void {
    const { timeoutMs, onTimeout } = this.#settings;
    const remedy = "Give a longer timeout, or an onTimeout that makes a result.";
    const message = `a call took longer than its timeout of ${formatDuration(timeoutMs)}. ${remedy}`;
    const error = new TidemarkError("unavailable", message);
    if (!onTimeout) throw error;
    this.#settle(lookup, refuseAsync(onTimeout(lookup.record.value)));
    lookup.stop.abort(error);
  }

  override snapshot(): AsyncInput[] {
    const started: AsyncInput[] = [];
    for (let lookup = this.#first; lookup; lookup = lookup.after)
      started.push(lookup.record, ...lookup.marks);
    return [...started, ...this.#unstarted.toArray()];
  }

  override restore(state: unknown): void {
    this.#unstarted = new Queue(state as AsyncInput[]);
  }

  override close(): Promise<void> {
    for (let lookup = this.#first; lookup; lookup = lookup.after)
      if (!lookup.outcome) lookup.stop.abort(this.job.signal.reason);
    return super.close();
  }
}

/** Of two watermarks with nothing between them, the second says it all. */
function addMark(marks: Mark[], mark: Mark): void {
  if ("watermark" in mark && "watermark" in (marks.at(-1) ?? {})) marks.pop();
  marks.push(mark);
}
