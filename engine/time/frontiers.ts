export type FrontierKind = "shared" | "symbol" | "slowest";

/** How far time has come, over inputs that are numbered from 0. No frontier ever goes back. */
export class Frontiers {
  readonly #kind: FrontierKind;
  readonly #idleMs: number;
  /** By input; -Infinity for one not yet seen. */
  readonly newest: number[] = [];
  readonly lastArrival: number[] = [];
  /** The frontier of `shared` and `slowest`. With `symbol`, a floor set by the clock. */
  common = -Infinity;
  /** For `slowest`: the input that holds the frontier back, or -1. */
  holder = -1;
  /** By input: those with which it has one frontier under `symbol`, itself included. Null until one joins. */
  #peers: (number[] | undefined)[] | null = null;

  constructor(kind: FrontierKind, idleMs: number) {
    this.#kind = kind;
    this.#idleMs = idleMs;
  }

  /** Must come before any other use of an input. */
  include(input: number): void {
    while (this.newest.length <= input) {
      this.newest.push(-Infinity);
      this.lastArrival.push(-Infinity);
    }
  }

  /** From now on, what is `first`'s own is this input's too. */
  join(input: number, first: number): void {
    this.#peers ??= [];
    const peers = (this.#peers[first] ??= [first]);
    peers.push(input);
    this.#peers[input] = peers;
  }

  /** The input, and all that are joined with it. */
  joinedWith(input: number): readonly number[] {
    return this.#peers?.[input] ?? [input];
  }

  /** The input that this one has joined, or else itself. */
  firstOf(input: number): number {
    return this.#peers?.[input]?.[0] ?? input;
  }

  of(input: number): number {
    if (this.#kind !== "symbol") return this.common;
    return Math.max(this.#peers ? this.newestOf(input) : this.newest[input]!, this.common);
  }

  /** Of the input and those joined with it, like `lastArrivalOf`. */
  newestOf(input: number): number {
    return this.#greatest(this.newest, input);
  }

  lastArrivalOf(input: number): number {
    return this.#greatest(this.lastArrival, input);
  }

  /** Answers whether this input's frontier may have moved. */
  record(input: number, time: number, arrival: number): boolean {
    this.lastArrival[input] = arrival;
    // `>=` and not `>`, so that the branch is nearly always taken and the processor predicts it.
    const newer = time >= this.newest[input]!;
    if (newer) this.newest[input] = time;
    if (this.#kind === "shared") return this.raise(time);
    if (this.#kind === "symbol") return newer;
    // While the holder stays active and where it is, the least of the newest times can't rise.
    const { holder, newest } = this;
    if (holder < 0 || holder === input || this.#isIdle(holder, arrival))
      return this.#followSlowest(arrival);
    // An input that is new, or back from being idle, may be further behind still.
    const leadMs = newest[input]! - newest[holder]!;
    if (leadMs < 0 || (leadMs === 0 && input < holder)) this.holder = input;
    return false;
  }

  raise(time: number): boolean {
    if (time <= this.common) return false;
    this.common = time;
    return true;
  }

  /** Recomputes the frontier after `newest` and `lastArrival` were set directly. */
  settle(): void {
    if (this.#kind === "shared") this.raise(Math.max(...this.newest));
    if (this.#kind === "slowest") this.#followSlowest(Math.max(...this.lastArrival));
  }

  #greatest(times: readonly number[], input: number): number {
    let greatest = times[input] ?? -Infinity;
    const peers = this.#peers?.[input];
    if (peers) for (const peer of peers) greatest = Math.max(greatest, times[peer]!);
    return greatest;
  }

  #isIdle(input: number, now: number): boolean {
    return now - this.lastArrival[input]! > this.#idleMs;
  }

  #followSlowest(now: number): boolean {
    let least = Infinity;
    for (let input = 0; input < this.newest.length; input++) {
      const newest = this.newest[input]!;
      if (newest >= least || newest === -Infinity || this.#isIdle(input, now)) continue;
      least = newest;
      this.holder = input;
    }
    return least !== Infinity && this.raise(least);
  }
}
