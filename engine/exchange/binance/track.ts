import type { Gap } from "../../tape/completeness";
import { Ledger, type Verdict } from "./ledger";

/** Holes are checked against a symbol's newest page of trades, so older ones are forgotten. */
const HOLES_MAX = 1000;
/** REST and the socket may give one futures aggregate slightly different times. */
const ROUTE_SLACK_MS = 1000;

/** One followed symbol: its ledger of ids, and how far the socket and REST are trusted to have kept it up. */
export class Track extends Ledger {
  /** The newest event time handed over, in this run or an earlier one. */
  handedOverUpTo = 0;
  /** The event time back to which a first start has fetched all trades. */
  wholeFrom: number | null = null;
  /** Ids that a futures `trade` stream skipped. Most are no trades, which REST has yet to confirm. */
  holes: Gap[] = [];

  #subscribed = false;
  #heard = false;
  #unchecked = false;
  #silent = false;
  #changed = false;
  /** The id of the last trade that the socket brought, for while it is not `heard`. */
  #streamedId = -1;
  /** A message was rejected since the last trade, so a jump in the ids is a gap and not a hole. */
  #mayHaveLost = false;
  /** REST has got ahead of the socket, up to this id. */
  #fetchedUpToId = -1;

  get subscribed(): boolean {
    return this.#subscribed;
  }

  /** The socket has brought a new trade since it last connected, so any loss shows as a jump in ids. */
  get heard(): boolean {
    return this.#heard;
  }

  /** Neither the socket nor REST has yet shown whether any trade followed its last id. */
  get unchecked(): boolean {
    return this.#unchecked;
  }

  /** Its stream is known to have stopped while the socket works. */
  get silent(): boolean {
    return this.#silent;
  }

  /** Changes whenever the socket brings a trade that it has not brought before. */
  get streamedId(): number {
    return this.#heard ? this.lastId : this.#streamedId;
  }

  /** Its split has changed since the last hand-over. */
  get changed(): boolean {
    return this.#changed;
  }

  /** Null while it is kept up to date. Otherwise trades from this time on may have been missed. */
  get wholeUntil(): number | null {
    const isKeptUp = this.#subscribed && !this.removed && !this.#unchecked && !this.#silent;
    return isKeptUp ? null : this.lastTime;
  }

  subscribe(): void {
    if (!this.#subscribed) this.#unchecked = this.hasPosition;
    this.#subscribed = true;
  }

  unsubscribe(): void {
    this.#streamedId = this.streamedId;
    this.#subscribed = this.#heard = this.#silent = false;
    this.wasRemoved = this.hasPosition;
  }

  /** A socket has begun to carry the symbol. What came before that may have been missed. */
  resume(): void {
    this.#streamedId = this.streamedId;
    this.#heard = false;
    if (this.hasPosition) this.#unchecked = this.#changed = true;
  }

  /** Either way, what followed its last id has to be checked. */
  setSilent(isSilent: boolean): void {
    this.resume();
    this.#silent = isSilent;
  }

  /** The socket has brought a trade that REST gave first. */
  noteEcho(id: number): void {
    this.#streamedId = id;
  }

  /** REST has shown its newest trades, or (with false) only a history that may be behind. */
  markChecked(isChecked = true): void {
    this.#unchecked = !isChecked;
  }

  markChanged(): void {
    this.#changed = true;
  }

  markHandedOver(): void {
    this.#changed = false;
    if (this.hasPosition) this.handedOverUpTo = this.lastTime;
  }

  /** A message could not be read, and may have been this symbol's. */
  suspectLoss(): void {
    this.#mayHaveLost = true;
  }

  /** The usual case: takes the socket's trade if it simply follows the last, and returns whether it did. */
  advance(id: number, time: number): boolean {
    const follows = id === this.lastId + 1 && time >= this.lastTime;
    if (!follows || !this.#heard || this.#mayHaveLost) return false;
    this.lastId = id;
    this.lastTime = time;
    return (this.#changed = true);
  }

  /** Whether the socket's trade is one that REST has already given. */
  wasFetched(id: number, time: number): boolean {
    return (
      id <= this.#fetchedUpToId &&
      time <= this.lastTime + ROUTE_SLACK_MS &&
      id >= this.firstId &&
      this.firstMissing(id, id) === null
    );
  }

  enterFetched(id: number, time: number): void {
    if (!(id <= this.lastId)) this.#fetchedUpToId = id;
    this.enter(id, time);
  }

  /** Takes a new trade from the socket. Returns whether that changes what must be fetched. */
  enterStreamed(id: number, time: number, verdict: Verdict, idsHaveHoles: boolean): boolean {
    const wasHeard = this.#heard;
    const isHole = verdict === "jump" && wasHeard && idsHaveHoles && !this.#mayHaveLost;
    if (isHole) this.#skipTo(id, time);
    if (verdict === "starts-over") {
      this.startOver(id, time);
      this.holes = [];
    } else this.enter(id, time);
    if (verdict !== "fills") {
      this.#heard = true;
      this.#unchecked = this.#silent = this.#mayHaveLost = false;
      this.#fetchedUpToId = -1;
    }
    this.#changed = true;
    return !wasHeard || isHole || verdict === "fills" || this.opened.length > 0;
  }

  /** The gaps that have opened since the last call, but for the time in which the user had removed it. */
  takeGapsToFetch(): Gap[] {
    const opened = this.opened.splice(0);
    const { removed } = this;
    if (this.#heard) this.wasRemoved = false;
    if (!removed)
      return opened.filter(({ fromId, toId }) => this.firstMissing(fromId, toId) !== null);
    this.leftUpToId = opened.at(-1)?.toId ?? this.leftUpToId;
    return [];
  }

  /** Moves on to just before this id, and notes the ids in between as a hole rather than a gap. */
  #skipTo(id: number, time: number): void {
    const { symbol, lastId, lastTime } = this;
    this.holes.push({ symbol, fromId: lastId + 1, toId: id - 1, fromTime: lastTime, toTime: time });
    if (this.holes.length > HOLES_MAX) this.holes.shift();
    this.lastId = id - 1;
  }

  /** If this trade lies in a hole, it becomes a gap that the trade can fill. */
  noteTrade(id: number, time: number): void {
    const at = this.holes.findIndex(({ fromId, toId }) => fromId <= id && id <= toId);
    const hole = this.holes[at];
    if (!hole) return;
    const sides = [
      { ...hole, toId: id - 1 },
      { ...hole, fromId: id + 1 },
    ];
    this.holes.splice(at, 1, ...sides.filter(({ fromId, toId }) => fromId <= toId));
    this.open(id, id, time, time);
  }

  /** Takes REST's newest trades: a hole that holds one becomes a gap, and the others up to there were empty. */
  checkHoles(trades: readonly { id: number | null; time: number }[]): void {
    const lastId = trades.at(-1)?.id ?? -1;
    for (const { id, time } of trades) this.noteTrade(id!, time);
    this.holes = this.holes
      .filter(({ toId }) => toId > lastId)
      .map((hole) => ({ ...hole, fromId: Math.max(hole.fromId, lastId + 1) }));
  }
}
