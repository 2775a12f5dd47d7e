import type { RejectedRow } from "../../io/trade-source";
import type { SymbolTable } from "../../trades/symbols";
import type { Side } from "../../trades/trade";
import type { CellOf } from "./layout";

/** Whose trade a rejected record would have been, as far as its cells plainly say. */
export function rejectedRow(cell: CellOf, symbols: SymbolTable): RejectedRow | undefined {
  const [symbol, side] = [symbolIn(cell("symbol"), symbols), sideIn(cell)];
  return (symbol ?? side) === undefined ? undefined : { symbol, side };
}

function symbolIn(text: string | undefined, symbols: SymbolTable): string | undefined {
  // The reader takes a CSV writer's apostrophe off, and ccxt's settlement asset.
  if (text === undefined || text.startsWith("'")) return undefined;
  try {
    return symbols.nameFor(symbols.hasKeys ? text : text.replace(/(\/.*):[A-Z]+$/, "$1"));
  } catch {
    return undefined;
  }
}

function sideIn(cell: CellOf): Side | undefined {
  const maker = cell("maker");
  const [sell, buy] = maker ? [/^(true|1)$/i, /^(false|0)$/i] : [/^s(ell)?$/i, /^b(uy)?$/i];
  const word = maker ?? cell("side") ?? "";
  return sell.test(word) ? "sell" : buy.test(word) ? "buy" : undefined;
}
