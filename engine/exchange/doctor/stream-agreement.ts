import type { StreamKind } from "../../trades/trade";
import type { Platform } from "../binance/platform";
import { CannotCheck, pause } from "./check-list";
import { fetchTrades } from "./page-checks";
import type { RestProbe } from "./rest-probe";
import { sameAmount, type SeenTrade } from "./trade-rules";

/** REST's history can lag, so it is asked again after a wait. */
const TRIES = 3;
const RETRY_MS = 1500;
const COMPARED_MAX = 500;

/** Fetches one symbol's streamed trades again, by the route that would repair a gap in them. */
export async function compareWithRest(
  platform: Platform,
  rest: RestProbe,
  stream: StreamKind,
  trades: SeenTrade[],
): Promise<string> {
  const { symbol } = trades.at(-1)!;
  const streamed = trades.filter((trade) => trade.symbol === symbol).slice(-COMPARED_MAX);
  const [firstId, lastId] = [streamed[0]!.id, streamed.at(-1)!.id];
  const single = rest.host.tradeHistory ? "historicalTrades" : "trades";
  const route = stream === "aggTrade" ? "aggTrades" : single;
  const query = route === "trades" ? undefined : { fromId: Math.max(0, firstId - 1) };

  for (let tries = 1; ; tries++) {
    const page = await fetchTrades(rest, route, symbol, query);
    const ids = page.map(({ id }) => id);
    const [from, to] = [Math.max(firstId, Math.min(...ids)), Math.min(lastId, Math.max(...ids))];
    const shared = ({ id, placeholder }: SeenTrade): boolean =>
      id >= from && id <= to && !placeholder;
    const count = compareTrades(streamed.filter(shared), page.filter(shared), route);
    if (count > 0) return `${count} of ${symbol} agree with ${route}`;
    if (route === "trades" && Math.min(...ids) > lastId && page[0]!.time >= streamed[0]!.time) {
      throw new CannotCheck(`the newest trades of ${symbol} no longer reach back to the stream's`);
    }
    if (tries === TRIES) throw new Error(`${route} lacks ${symbol} ${firstId} to ${lastId}`);
    await pause(platform, RETRY_MS);
  }
}

/** Gives how many there are, or throws at the first difference. */
function compareTrades(streamed: SeenTrade[], fetched: SeenTrade[], route: string): number {
  const unmatched = new Map(fetched.map((trade) => [trade.id, trade]));
  for (const ours of new Map(streamed.map((trade) => [trade.id, trade])).values()) {
    const theirs = unmatched.get(ours.id);
    if (!theirs) throw new Error(`${route} lacks ${ours.symbol} ${ours.id}`);
    unmatched.delete(ours.id);
    const field =
      (["price", "quantity"] as const).find((key) => !sameAmount(ours[key], theirs[key])) ??
      (["time", "side", "count"] as const).find((key) => ours[key] !== theirs[key]);
    if (!field) continue;
    const difference = `${ours[field]} on the stream, ${theirs[field]} in ${route}`;
    throw new Error(`${ours.symbol} ${ours.id} has the ${field} ${difference}`);
  }
  const [missed] = unmatched.values();
  if (missed) throw new Error(`the stream left out ${missed.symbol} ${missed.id}`);
  return fetched.length;
}
