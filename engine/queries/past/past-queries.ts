import type { Account } from "../budget";
import type { Subject } from "../replay/replay";
import { TapeQuery } from "../tape-query";
import type { Steps } from "../tape-view";
import { CutTape } from "./cut-tape";
import { findMoment, isEarlier, type Moment, type MomentRequest } from "./moment";

/** Of each kind of read. Viewers who step on from here need only the events in between. */
const KEPT_OF_A_KIND = 2;

interface PastQuery {
  readonly kind: string;
  readonly tape: CutTape;
  readonly query: TapeQuery;
  readonly account: Account;
  readsUnderWay: number;
}

/** A definition at past moments of its tape. Each is a query of its own over the tape as it was then. */
export class PastQueries {
  readonly #subject: Subject;
  /** The last used is last. */
  #kept: PastQuery[] = [];

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  /**
   * Reads of each `kind` keep to queries of their own, as a query can't move on during a read, and
   * a slow one would otherwise make the quick ones start anew at every step.
   */
  *read<Result>(
    request: MomentRequest,
    kind: string,
    steps: (query: TapeQuery) => Steps<Result>,
  ): Steps<Result> {
    const moment = findMoment(this.#subject.tape, request);
    const past = this.#find(moment, kind) ?? this.#open(moment, kind);
    past.tape.moveTo(moment);
    this.#kept = [...this.#kept.filter((each) => each !== past), past];
    const ofKind = this.#kept.filter((each) => each.kind === kind);
    if (ofKind.length > KEPT_OF_A_KIND) this.#forget(ofKind[0]!);
    if (past.readsUnderWay++ === 0) past.account.change("read");
    try {
      return yield* steps(past.query);
    } catch (error) {
      this.#forget(past);
      throw error;
    } finally {
      if (--past.readsUnderWay === 0) {
        if (this.#kept.includes(past)) past.account.change("cache");
        else this.#forget(past);
      }
    }
  }

  close(): void {
    for (const past of this.#kept) this.#forget(past);
  }

  /** The one at that moment, or else the nearest before it that is free to move on. */
  #find(moment: Moment, kind: string): PastQuery | undefined {
    const snapshots = this.#subject.snapshots?.().filter(({ end }) => end <= moment.end);
    // From further back than this, starting at a snapshot is quicker.
    const least = snapshots?.at(-2);
    let nearest: PastQuery | undefined;
    for (const past of this.#kept) {
      const { tape } = past;
      if (past.kind !== kind || isEarlier(moment, tape) || tape.clock > moment.clock) continue;
      if (!isEarlier(tape, moment)) return past;
      if (past.readsUnderWay > 0 || tape.end < (least?.end ?? 0)) continue;
      if (!nearest || isEarlier(nearest.tape, tape)) nearest = past;
    }
    return nearest;
  }

  #open(moment: Moment, kind: string): PastQuery {
    const { settings, base, budget, snapshots } = this.#subject;
    const tape = new CutTape(this.#subject.tape, moment);
    const account = budget.open("read");
    try {
      const query = new TapeQuery(settings, tape, {
        base,
        budget,
        account,
        snapshots,
        isForRead: true,
      });
      const past = { kind, tape, query, account, readsUnderWay: 0 };
      account.onPressure = () => this.#forget(past);
      return past;
    } catch (error) {
      account.close();
      throw error;
    }
  }

  /** A read that is under way keeps its query until it is done. */
  #forget(past: PastQuery): void {
    this.#kept = this.#kept.filter((each) => each !== past);
    if (past.readsUnderWay > 0) return;
    past.account.close();
    past.query.close();
  }
}
