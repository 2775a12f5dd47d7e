import { uptime } from "node:os";
import { formatDuration } from "../time/duration";

/** Clocks that differ by no more than this agree. It allows for a trade's time on its way. */
export const CLOCKS_AGREE_MS = 60_000;
/** A difference this small is the readings' own rounding. */
const JITTER_MS = 20;
/** A clock that agrees is approached at this share of the time that passes. `quiet` takes that for silence. */
const SLEW = 0.01;
/** A start goes by the local clock only if it is this near the sender's, so that restarts leave no false silence. */
const START_AGREES_MS = 2000;
/** A sender on this computer steps with its clock, so trades vouch only for a step that lasts. */
const STEP_LASTS_MS = 10_000;
const UPTIME_EVERY_MS = 1000;
/** On macOS the uptime is in whole seconds. */
const UPTIME_ERROR_MS = 2000;

/**
 * Milliseconds that really pass. The monotonic clock stops while a laptop sleeps, and libfaketime can
 * step it. Neither is true of the uptime, which is coarse and slow to read, so it only corrects.
 */
export function elapsedTimer(
  read = { wall: () => Date.now(), monotonic: () => performance.now(), uptime },
): () => number {
  let checked = { wall: read.wall(), monotonic: read.monotonic(), uptime: read.uptime() };
  let correctionMs = 0;
  let elapsed = 0;
  return () => {
    const wall = read.wall();
    const monotonic = read.monotonic();
    const countedMs = monotonic - checked.monotonic;
    if (Math.max(Math.abs(wall - checked.wall), Math.abs(countedMs)) > UPTIME_EVERY_MS) {
      const before = checked.uptime;
      checked = { wall, monotonic, uptime: read.uptime() };
      const missedMs = 1000 * (checked.uptime - before) - countedMs;
      if (Math.abs(missedMs) > UPTIME_ERROR_MS) correctionMs += missedMs;
    }
    return (elapsed = Math.max(elapsed, monotonic + correctionMs));
  };
}

export interface ClockReadings {
  /** The local wall clock, which may be wrong, and may jump. */
  now(): number;
  /** A clock that only goes forward, for waits. */
  elapsed(): number;
}

/**
 * The time of day, counted on from the local clock at the start. A step of that clock is followed only
 * once something else vouches for it, because a stamp that is too late can never be taken back.
 */
export class SteadyClock {
  readonly #read: ClockReadings;
  /** The local clock, the elapsed time and the time believed, all as of the last reading. */
  #wall: number;
  #elapsed: number;
  #time: number;
  /** The local clock's lead while it is not believed, and since when. */
  #dispute: { leadMs: number; since: number; notice: string } | null = null;
  #stamp = -Infinity;
  #stampNotice: string | null = null;
  /** Until the first stamp, the time is in doubt, and a trade after this settles it. */
  #doubtedFrom: number | null = null;
  #hasStamped = false;
  /** The sender's clock less the elapsed time, if it has been asked. */
  #senderLeadMs: number | null = null;

  constructor(read: ClockReadings = { now: () => Date.now(), elapsed: elapsedTimer() }) {
    this.#read = read;
    this.#elapsed = read.elapsed();
    this.#time = this.#wall = read.now();
  }

  /** The best guess at the true time. It goes back if it proves to have been ahead. */
  time(): number {
    this.#advance();
    return Math.floor(this.#time);
  }

  /** The later of that and the local clock, for a judgement that must hold whichever is right. */
  latest(): number {
    return Math.max(this.time(), this.#wall);
  }

  /** The time for an arrival. It never goes back: while it is ahead, it runs at half speed. */
  stamp(): number {
    this.#advance();
    this.#doubtedFrom = null;
    this.#hasStamped = true;
    return Math.floor((this.#stamp = Math.max(this.#stamp, this.#time)));
  }

  /** No later stamp will be earlier. While the time is in doubt, it promises nothing. */
  tick(): number {
    return this.#doubtedFrom === null ? this.stamp() : -Infinity;
  }

  /** Carries on from the stamps of an earlier run. */
  resume(lastStamp: number): void {
    this.#advance();
    this.#stamp = Math.max(this.#stamp, lastStamp);
  }

  /** Holds ticks back until the time is set, or a trade has come. One after `from` may set it back. */
  doubt(from = Infinity): void {
    this.#doubtedFrom = from;
  }

  /** The exchange has told its time. From then on, the local clock is followed only towards that. */
  compare(time: number): void {
    this.#set(time, "the exchange's");
    this.#senderLeadMs = time - this.#elapsed;
    if (!this.#hasStamped && Math.abs(time - this.#time) > START_AGREES_MS) this.#time = time;
  }

  /** How far stamps are behind the exchange's clock, if that is known. */
  behindMs(): number | undefined {
    if (this.#senderLeadMs === null) return undefined;
    this.#advance();
    return Math.round(this.#elapsed + this.#senderLeadMs - Math.max(this.#stamp, this.#time));
  }

  /** Takes the time from a better clock, if that disagrees. `whose` names it in the notice. */
  #set(time: number, whose: string): void {
    this.#advance();
    this.#doubtedFrom = null;
    if (agree(time, this.#time)) return;
    this.#time = agree(time, this.#wall) ? this.#wall : time;
    this.#dispute = null;
    this.#noteDispute((lead) => `is ${lead} ${whose}, which arrivals go by instead.`);
  }

  /** A live trade has this time. It may be old or wrong, so it mostly just vouches for the local clock. */
  witness(time: number): void {
    this.#advance();
    if (time > (this.#doubtedFrom ?? Infinity) && time < this.#time) {
      return this.#set(time, "the trades' time");
    }
    if (!this.#dispute || !agree(time, this.#wall) || agree(time, this.#time)) return;
    if (this.#stamp > -Infinity && this.#elapsed - this.#dispute.since < STEP_LASTS_MS) return;
    this.#time = this.#wall;
    this.#dispute = null;
  }

  /** Each text stays the same for as long as its cause lasts, so that it is told once. */
  notices(): string[] {
    this.#advance();
    const aheadMs = this.#stamp - this.#time;
    if (aheadMs <= JITTER_MS) this.#stampNotice = null;
    else if (aheadMs > CLOCKS_AGREE_MS) {
      this.#stampNotice ??=
        `Earlier arrivals were stamped ${roughly(aheadMs)} ahead of the clock, and arrivals never ` +
        "go back. They advance at half speed until the clock catches up, so windows by ingestion " +
        "or processing time are ahead and last twice as long. Event-time windows are not affected.";
    }
    return [this.#dispute?.notice ?? [], this.#stampNotice ?? []].flat();
  }

  #advance(): void {
    const elapsed = this.#read.elapsed();
    const passedMs = elapsed - this.#elapsed;
    this.#elapsed = elapsed;
    this.#wall = this.#read.now();
    this.#time += passedMs;
    this.#stamp += passedMs / 2;
    const leadMs = this.#wall - this.#time;
    if (Math.abs(leadMs) > CLOCKS_AGREE_MS) return this.#noteDispute(describeStep);
    this.#dispute = null;
    const senderTime = this.#senderLeadMs === null ? this.#wall : elapsed + this.#senderLeadMs;
    const [low, high] = [Math.min(this.#time, senderTime), Math.max(this.#time, senderTime)];
    const aim = Math.min(Math.max(this.#wall, low), high);
    if (Math.abs(aim - this.#time) <= JITTER_MS + SLEW * passedMs) this.#time = aim;
    else this.#time += Math.sign(aim - this.#time) * SLEW * passedMs;
  }

  #noteDispute(describe: (lead: string) => string): void {
    const leadMs = this.#wall - this.#time;
    if (agree(leadMs, this.#dispute?.leadMs ?? 0)) return;
    const lead = `${roughly(leadMs)} ${leadMs > 0 ? "ahead of" : "behind"}`;
    const notice = `This computer's clock ${describe(lead)}`;
    this.#dispute = { leadMs, since: this.#elapsed, notice };
  }
}

export function agree(one: number, other: number): boolean {
  return Math.abs(one - other) <= CLOCKS_AGREE_MS;
}

function describeStep(lead: string): string {
  return (
    `has jumped, and is ${lead} the time that Tidemark has counted and still goes by. ` +
    "If the clock is right and this lasts, restart Tidemark."
  );
}

function roughly(spanMs: number): string {
  return formatDuration(60_000 * Math.round(Math.abs(spanMs) / 60_000));
}
