import type { TradeInput } from "../../trades/trade";

const MINUTE = 60_000;

/**
 * An hour of trades in order of arrival. They take up to 50 ms to come, but from minutes 15 and 40,
 * for five minutes, three in ten take up to 5 s.
 */
export function stormyHour(seed: number, perSecond = 20): TradeInput[] {
  let state = seed >>> 0;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const trades: TradeInput[] = [];
  for (let at = 0; at < 60 * MINUTE; at -= (1000 / perSecond) * Math.log(1 - random())) {
    const isStorm = [15, 40].some((minute) => Math.floor((at / MINUTE - minute) / 5) === 0);
    const time = 1_700_000_040_000 + Math.floor(at);
    const arrival = time + Math.floor(random() * (isStorm && random() < 0.3 ? 5000 : 50));
    trades.push({ symbol: "BTCUSDT", time, arrival, price: `${100 + (time % 7)}`, quantity: "1" });
  }
  return trades.sort((one, other) => one.arrival! - other.arrival!);
}
