import { Ledger } from "./ledger";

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

  /** Null while it is kept up to date. Otherwise trades from this time on may have been missed. */
  get wholeUntil(): number | null {
    return !this.subscribed || this.removed || this.unchecked ? this.lastTime : null;
  }
}
