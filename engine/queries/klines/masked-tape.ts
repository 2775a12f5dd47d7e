import { overlapsAny, type Span } from "../../time/spans";
import { TradeBatch, WIDE } from "../../trades/batch";
import type { Subject } from "../replay/replay";
import { withoutTimeWindows } from "../replay/base";
import type { Chunk, TapeView } from "../tape-view";
import type { Coverage } from "./coverage";

/** By symbol, the times whose trades a kline already counts. */
export type Masks = readonly (readonly [symbol: string, spans: readonly Span[]])[];

export function masksOf(coverages: Iterable<Coverage>): Masks {
  return [...coverages].flatMap(({ symbol, doubled }) =>
    doubled.length > 0 ? [[symbol, doubled] as const] : [],
  );
}

/**
 * The tape with no quantity or count in the masked trades. They still move the watermark, so every
 * other trade is on time or late just as it was.
 */
export function maskedTape(tape: TapeView, masks: Masks): TapeView {
  const byName = new Map(masks);
  const { symbols } = tape;
  const mayBeMasked = ({ symbol, leastTime, newestTime }: ChunkSpan): boolean =>
    overlapsAny(byName.get(symbol) ?? [], leastTime, newestTime + 1);
  const mask = (whole: TradeBatch): TradeBatch => {
    const byNumber = symbols.names.map((name) => byName.get(name));
    let batch = whole;
    for (let row = 0; row < whole.length; row++) {
      const spans = byNumber[whole.symbol[row]!];
      const time = whole.time[row]!;
      if (!spans || time >= spans.at(-1)!.to || !overlapsAny(spans, time, time + 1)) continue;
      if (batch === whole) (batch = new TradeBatch(symbols, whole.length)).append(whole);
      // Sums in doubles take a volume of 0 to mean that they are empty, and exact ones don't.
      batch.wide.set(row, { price: BigInt(whole.priceUnits(row)), quantity: 0n });
      batch.price[row] = batch.quantity[row] = NaN;
      batch.flags[row] = WIDE;
      batch.count[row] = 0;
    }
    return batch;
  };
  let last: { whole: Chunk; length: number; masked: Chunk } | undefined;
  const maskChunk = (whole: Chunk): Chunk => {
    const { start, length, sealed, lastArrival } = whole;
    if (sealed && whole.spans && !whole.spans().some(mayBeMasked)) return whole;
    const batch = whole.events();
    const masked = mask(batch);
    return masked === batch ? whole : { start, length, sealed, lastArrival, events: () => masked };
  };
  return {
    symbols,
    start: tape.start,
    origin: tape.origin,
    get end() {
      return tape.end;
    },
    get clock() {
      return tape.clock;
    },
    get ended() {
      return tape.ended;
    },
    chunkAt(position) {
      const whole = tape.chunkAt(position);
      if (last?.whole !== whole || last.length !== whole.length)
        last = { whole, length: whole.length, masked: maskChunk(whole) };
      return last.masked;
    },
    isIncomplete: (symbol, start, end) => tape.isIncomplete(symbol, start, end),
  };
}

type ChunkSpan = ReturnType<NonNullable<Chunk["spans"]>>[number];

/** The trades that a base holds have been trimmed, so klines count those too. */
export function maskedSubject({ settings, tape, base, budget }: Subject, masks: Masks): Subject {
  // With `disorder`, it also holds trades that have yet to enter.
  const kept = base && !settings.disorder ? withoutTimeWindows(base) : null;
  return { settings, tape: maskedTape(tape, masks), base: kept, budget };
}
