import { SYMBOLS_MAX } from "../../engine/queries/definition";
import type { TradeBatch } from "../../engine/trades/batch";
import type { SymbolTable } from "../../engine/trades/symbols";

/** Takes out of a batch the rows of symbols for which a tape has no room, and answers their symbols. */
export function takeOutExtraSymbols(batch: TradeBatch, onTape: SymbolTable): string[] {
  const extra: string[] = [];
  if (onTape.names.length + batch.symbols.names.length <= SYMBOLS_MAX) return extra;
  const fits: boolean[] = [];
  const findRoom = (symbol: string): boolean =>
    onTape.names.length < SYMBOLS_MAX
      ? onTape.intern(symbol) >= 0
      : onTape.find(symbol) !== undefined;
  for (let row = 0; row < batch.length; row++) {
    const symbol = batch.symbols.name(batch.symbol[row]!);
    if (!(fits[batch.symbol[row]!] ??= findRoom(symbol))) extra.push(symbol);
    else if (extra.length > 0) batch.setRow(row - extra.length, batch, row);
  }
  batch.length -= extra.length;
  return extra;
}
