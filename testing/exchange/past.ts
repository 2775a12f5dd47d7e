import { type ExchangeTrade, makeTrade } from "./trades";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

/** BTCUSDT's trades since its listing: two a day at first, and ever more, up to one `everyMs` in the last hour. */
export function makePast({ until, days, everyMs }: Record<"until" | "days" | "everyMs", number>) {
  const trades: ExchangeTrade[] = [];
  for (let time = until - days * DAY; time < until;) {
    trades.push(makeTrade("BTCUSDT", trades.length + 1, time));
    const age = until - time;
    time += age > 7 * DAY ? 12 * HOUR : age > DAY ? HOUR : age > HOUR ? MINUTE : everyMs;
  }
  return trades;
}
