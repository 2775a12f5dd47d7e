import type { WatermarkPolicy } from "../../time/watermark-policy";
import { addRowOf } from "../../trades/group-summary";
import { type Meter, WORK } from "../meter";
import { type Digest, restOfDigest } from "./digest";
import type { Moments } from "./moments";
import type { RowCursor } from "./row-aggregator";
import type { SymbolWindows } from "./symbol-windows";
import type { Timeline } from "./timeline";

/** What a digest is fed into. */
export interface DigestTarget {
  readonly policy: WatermarkPolicy;
  readonly states: readonly (SymbolWindows | undefined)[];
  readonly cursor: RowCursor;
  readonly meter: Meter;
  readonly moments: Moments | undefined;
  readonly isBySymbol: boolean;
  /** The only key whose windows are wanted, if there is one. */
  readonly onlyKey: number | undefined;
  /** Adds the cursor's row, given the frontier and its symbol's newest time before it. */
  addUnusual(state: SymbolWindows, time: number, frontier: number, ownNewest: number): unknown;
}

/** A digest, and the first straggler and sum of it that have not been added. */
interface DigestPlace {
  digest: Digest;
  timeline: Timeline | null;
  row: number;
  sum: number;
}

/** Does to the windows what a digest's rows would. Its symbols must be open. */
export class DigestFeed {
  readonly #target: DigestTarget;
  /** In a copy of the digest in which the meter ran out. */
  #unfinished: DigestPlace | null = null;

  constructor(target: DigestTarget) {
    this.#target = target;
  }

  /** With no timeline, all sums go in first. That changes nothing but the moments at which windows open. */
  push(digest: Digest, timeline: Timeline | null): void {
    const sum = timeline ? 0 : digest.sums.length;
    const { states, onlyKey } = this.#target;
    for (let at = 0; at < sum; at++) {
      const { key } = states[digest.sums[at]!.symbol]!;
      if (key === (onlyKey ?? key)) this.#addSum(digest.sums[at]!);
    }
    this.#goOn({ digest, timeline, row: 0, sum });
  }

  resume(): void {
    if (this.#unfinished) this.#goOn(this.#unfinished);
  }

  #goOn(place: DigestPlace): void {
    const { policy, states, meter } = this.#target;
    const { digest, timeline } = place;
    for (; place.sum < digest.sums.length; place.sum++) {
      const sum = digest.sums[place.sum]!;
      const movesBefore = timeline!.movesBeforeSums[place.sum]!;
      const frontier = timeline!.frontiers[movesBefore - 1] ?? digest.frontierBefore;
      this.#addStragglers(place, frontier);
      if (!this.#advance(states[sum.symbol]!, frontier, timeline!)) return this.#keep(place);
      this.#addSum(sum);
    }
    this.#addStragglers(place, Infinity);
    if (meter.isSpent) return this.#keep(place);

    this.#unfinished = null;
    for (const { symbol, newest, lastArrival } of digest.symbols)
      policy.record(symbol, newest, lastArrival);
    if (timeline) this.#target.moments!.byTimeline(policy, timeline);
    for (const { symbol } of digest.symbols)
      states[symbol]!.operator.advance(policy.watermark(symbol));
  }

  /** Those that met a frontier no further on than this, or until the meter is spent. */
  #addStragglers(place: DigestPlace, frontierMax: number): void {
    const target = this.#target;
    const { states, cursor, policy, meter } = target;
    const { digest, timeline } = place;
    const { stragglers, ownNewest } = digest;
    const frontiers = target.isBySymbol ? ownNewest : digest.sharedNewest;
    const onlyKey = timeline ? undefined : target.onlyKey;
    cursor.batch = stragglers;
    let { row } = place;
    for (; row < stragglers.length && frontiers[row]! <= frontierMax; row++) {
      const state = states[stragglers.symbol[row]!]!;
      if (onlyKey !== undefined && state.key !== onlyKey) continue;
      if (timeline === null) state.operator.advance(policy.watermarkAt(frontiers[row]!));
      else this.#advance(state, frontiers[row]!, timeline);
      if (meter.workLeft <= 0) break;
      const time = stragglers.time[row]!;
      const usual = state.lane.usualPlace(time);
      if (usual !== null) addRowOf(state.member, usual.accumulator, stragglers, row);
      else {
        cursor.row = row;
        target.addUnusual(state, time, frontiers[row]!, ownNewest[row]!);
      }
    }
    place.row = row;
  }

  /** Answers whether all that is due has been done. */
  #advance({ operator }: SymbolWindows, frontier: number, timeline: Timeline): boolean {
    const { policy, meter, moments } = this.#target;
    if (meter.workLeft <= 0) return false;
    moments!.byTimeline(policy, timeline);
    operator.advance(policy.watermarkAt(frontier));
    return meter.workLeft > 0;
  }

  #addSum({ symbol, start, summary }: Digest["sums"][number]): void {
    const { states, cursor, meter } = this.#target;
    const { lane, member } = states[symbol]!;
    cursor.sum = summary;
    cursor.member = member;
    lane.add(start, cursor);
    cursor.sum = null;
    meter.workLeft -= WORK.unusualRow;
  }

  #keep({ digest, timeline, row, sum }: DigestPlace): void {
    this.#unfinished ??= {
      digest: restOfDigest(digest, row, sum),
      timeline: timeline && {
        ...timeline,
        movesBeforeSums: Array.from(timeline.movesBeforeSums).slice(sum),
      },
      row: 0,
      sum: 0,
    };
  }
}
