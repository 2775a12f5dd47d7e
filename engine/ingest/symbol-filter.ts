import type { TradeBatch } from "../trades/batch";

/** Takes out of a batch the rows whose symbol is refused. `takes` is asked once for each symbol. */
export function keepSymbols(
  batch: TradeBatch,
  takes: (symbol: string) => boolean,
  onRefused?: (symbol: string) => void,
): void {
  const { symbol, symbols } = batch;
  const answers: boolean[] = [];
  let kept = 0;
  for (let row = 0; row < batch.length; row++) {
    const index = symbol[row]!;
    if (!(answers[index] ??= takes(symbols.name(index)))) onRefused?.(symbols.name(index));
    else if (kept++ < row) batch.setRow(kept - 1, batch, row);
  }
  batch.length = kept;
}

/** What to say if some of the wanted symbols are not among those seen. */
export function absentSymbolsWarning(
  wanted: Iterable<string>,
  seen: readonly string[],
): string | null {
  const absent = [...wanted].filter((symbol) => !seen.includes(symbol));
  if (absent.length === 0 || seen.length === 0) return null;
  const named = seen.slice(0, 10).join(", ") + (seen.length > 10 ? " and more" : "");
  return `There was no trade of ${absent.join(", ")}. The input has ${named}.`;
}
