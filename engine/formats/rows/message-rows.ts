import type { Delivery } from "../../io/trade-source";
import { deliveriesOf, type Piece } from "../records/collector";
import { Repeats } from "./repeats";
import { TieWatch } from "./tie-watch";

/** Checks the rows of messages that come one by one. None is moved, since each may have an offset. */
export class MessageRows {
  readonly #repeats = new Repeats();
  readonly #ties = new TieWatch();

  deliveriesOf(piece: Piece): Delivery[] {
    return deliveriesOf(this.#repeats.flag(this.#ties.see(piece)));
  }
}
