import { mixBits } from "../../mix-bits";
import type { TradeInput } from "../../trades/trade";

const SYMBOLS = ["BTCUSDT", "ETHUSDT", "SOLUSDT"];

/**
 * Trades about two steps apart, with silences, of which a quarter lag by up to 60 steps. Times are
 * on a step or 1 ms to either side, where a rule that is off by one shows. A price is its trade's id.
 */
export function lateTrades({
  seed = 1,
  length = 400,
  stepMs = 100,
  from = 1_700_000_000_000,
} = {}) {
  let draws = seed << 20;
  const below = (limit: number) => (mixBits(++draws) >>> 0) % limit;
  let now = from;
  return Array.from({ length }, (_, index): TradeInput => {
    now += stepMs * (below(30) === 0 ? below(60) : below(4));
    const lagMs = below(4) === 0 ? stepMs * below(60) : 0;
    const [id, time] = [index + 1, now - lagMs + below(3) - 1];
    const symbol = SYMBOLS[below(3)];
    return { symbol, id, time, arrival: now, price: String(id), quantity: "1" };
  });
}
