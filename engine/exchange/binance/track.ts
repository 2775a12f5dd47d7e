import type { Gap } from "../../io/trade-source";
import { Ledger } from "./ledger";

/** No more than this many can lie among a symbol's newest trades, which are all that can be checked. */
const HOLES_MAX = 1000;

/** A symbol's ledger, with what is known of it only while the source runs. */
export class Track extends Ledger {
  subscribed = false;
  /** The socket has brought a new trade since it last connected, so any hole shows as a jump. */
  heard = false;
  /** Neither the socket nor REST has yet shown what followed its last id. */
  unchecked = false;
  /** REST has got ahead of the socket, up to this id. */
  fetchedUpToId = -1;
  /** Nothing is unusual: a trade with the next id only needs its id and time noted. */
  steady = false;
  /** Its split has changed since the last hand-over. */
  changed = false;
  /** The newest event time handed over, in this run or an earlier one. */
  handedOverUpTo = 0;
  /** Where a first start's fetch showed that its history is whole from. */
  wholeFrom: number | null = null;
  /** Where ids have holes: those that the socket skipped, until REST has shown that they are no trades. */
  holes: Gap[] = [];
  /** A message has been rejected since its last trade, so a jump is a loss even where ids have holes. */
  mayHaveLost = false;

  /** Null while it is kept up to date. Otherwise trades from this time on may have been missed. */
  get wholeUntil(): number | null {
    return !this.subscribed || this.removed || this.unchecked ? this.lastTime : null;
  }

  /** Goes on to just before this id, with no gap. */
  skipTo(id: number, time: number): void {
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

  /** Holes up to the last of these trades are settled. */
  checkHoles(trades: readonly { id: number | null; time: number }[]): void {
    const lastId = trades.at(-1)?.id ?? -1;
    for (const { id, time } of trades) this.noteTrade(id!, time);
    this.holes = this.holes
      .filter(({ toId }) => toId > lastId)
      .map((hole) => ({ ...hole, fromId: Math.max(hole.fromId, lastId + 1) }));
  }
}
