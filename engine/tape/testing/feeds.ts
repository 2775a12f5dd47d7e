import { runSteps } from "../../queries/tape-view";
import { TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import type { KeptView } from "../kept-view";
import type { Tape } from "../tape";

export const FEED_START = 1_700_000_000_000;

/** Appends the next trades of a steady feed, which depend only on their positions on the tape. */
export function feed(tape: Tape, count: number, { symbols = 4, perSecond = 400 } = {}) {
  const batch = new TradeBatch(new SymbolTable());
  for (let at = tape.end; at < tape.end + count; at++) {
    const noise = Math.imul(at + 1, 2654435761) >>> 8;
    batch.push({
      symbol: `COIN${at % symbols}USDT`,
      id: Math.floor(at / symbols),
      time: FEED_START + Math.floor((at * 1000) / perSecond),
      price: `${60_000 + (noise % 50)}.25`,
      quantity: `0.${10_000 + (noise % 89_999)}`,
      side: noise & 64 ? "buy" : "sell",
    });
  }
  tape.append(tape.admission.admit(batch));
}

/** Returns whether a trim was due. */
export function trimIfDue(tape: Tape, addBases: (view: KeptView) => void = () => {}) {
  const view = runSteps(tape.dueView());
  if (!view) return false;
  addBases(view);
  tape.trim(view);
  return true;
}
