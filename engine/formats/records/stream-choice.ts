import type { StreamKind } from "../../trades/trade";

/** After this long with no trade from the chosen stream, the other one takes over. */
const SILENCE_MS = 5000;

interface ChosenStream {
  stream: StreamKind;
  lastTradeId: number;
  time: number;
  /** The other stream has repeated this one's trades, so both are running. */
  doubled: boolean;
}

/** Keeps to one of `trade` and `aggTrade` for each symbol, since both carry the same trades. */
export class StreamChoice {
  /** By symbol. */
  readonly #chosen: (ChosenStream | undefined)[] = [];

  /** Whether to take a record that stands for the trades from `firstId` to `lastId`. */
  takes(
    symbol: number,
    stream: StreamKind,
    time: number,
    firstId: number,
    lastId: number,
  ): boolean {
    let chosen = this.#chosen[symbol];
    if (!chosen) {
      chosen = { stream, lastTradeId: lastId, time, doubled: false };
      this.#chosen[symbol] = chosen;
    }
    if (chosen.stream !== stream) {
      const repeats = firstId <= chosen.lastTradeId;
      chosen.doubled ||= repeats;
      const followsOn = !chosen.doubled && firstId === chosen.lastTradeId + 1;
      if (repeats || !(followsOn || time > chosen.time + SILENCE_MS)) return false;
      chosen.stream = stream;
    }
    chosen.lastTradeId = Math.max(chosen.lastTradeId, lastId);
    chosen.time = Math.max(chosen.time, time);
    return true;
  }
}

export function bothStreamsWarning(symbol: string): string {
  return `${symbol} comes both as trades and as aggregate trades. Each trade is counted once, and its repeat is ignored. --stream picks which to use.`;
}
