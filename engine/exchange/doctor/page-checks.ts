import { DAY_MS } from "../../time/duration";
import type { StreamKind } from "../../trades/trade";
import { PAGE_ROWS } from "../binance/trade-pages";
import { CannotCheck, type Finding } from "./check-list";
import type { MarketVisit } from "./market-visit";
import type { RestFindings } from "./rest-checks";
import type { ProbeQuery, RestProbe } from "./rest-probe";
import { idFault, idRule, readTradeRows, sameAmount, type SeenTrade } from "./trade-rules";

export type TradeRoute = "trades" | "historicalTrades" | "aggTrades";

const streamOf = (route: TradeRoute): StreamKind => (route === "aggTrades" ? "aggTrade" : "trade");

export async function fetchTrades(
  probe: RestProbe,
  route: TradeRoute,
  symbol: string,
  query: ProbeQuery = {},
): Promise<SeenTrade[]> {
  const body = await probe.get(route, { symbol, limit: PAGE_ROWS, ...query });
  return readTradeRows(body, streamOf(route), symbol);
}

/** The routes that missed trades are fetched from. */
export function addPageChecks(visit: MarketVisit, rest: RestFindings): void {
  const { list, probe } = rest;
  const aggregates = addPageCheck(visit, rest, "aggTrades");
  addFromIdCheck(rest, "aggTrades", aggregates);
  // Asked after the aggregates, so that it holds the last fills of the newest of them.
  const singles = addPageCheck(visit, rest, "trades");

  list.add("aggTrades vs trades", '"l" is the id of a trade at that price', async () => {
    const [joined, fills] = [await aggregates(), await singles()];
    const byId = new Map(fills.map((fill) => [fill.id, fill]));
    // On futures, REST leaves out the trades that are off the market.
    const isHole = (id: number): boolean =>
      visit.isFutures && !byId.has(id) && id < fills.at(-1)!.id;
    const within = joined.filter(({ lastFillId: id }) => id! >= fills[0]!.id && !isHole(id!));
    if (within.length === 0) throw new CannotCheck("the two pages have no trade in common");
    for (const { id, lastFillId, price } of within) {
      const fill = byId.get(lastFillId!);
      if (fill && sameAmount(fill.price, price)) continue;
      const fault = fill ? `is at ${fill.price}, not ${price}` : "is not there";
      throw new Error(`aggregate ${id} ends with trade ${lastFillId}, which ${fault}`);
    }
    return `${within.length} agree`;
  });

  // Elsewhere it needs a key, so the connector never asks.
  if (!probe.host.tradeHistory) return;
  addFromIdCheck(rest, "historicalTrades", addPageCheck(visit, rest, "historicalTrades"));
}

function addPageCheck(
  visit: MarketVisit,
  { list, probe, symbol, clockLeadMs }: RestFindings,
  route: TradeRoute,
): Finding<SeenTrade[]> {
  const hasHoles = visit.idsHaveHoles(streamOf(route));
  const page = list.find(route, `oldest first, ${idRule(hasHoles)}`, async () => {
    const name = await symbol();
    const trades = await fetchTrades(probe, route, name);
    if (trades.length === 0) throw new Error(`no trades of ${name}`);
    for (const [at, { id }] of trades.entries()) {
      const fault = at > 0 && idFault(trades[at - 1]!.id, id, hasHoles);
      if (fault) throw new Error(fault);
    }
    return { came: `${name} ${trades[0]!.id} to ${trades.at(-1)!.id}`, found: trades };
  });

  list.add(`${route} page`, `${PAGE_ROWS} rows`, async () => {
    const trades = await page();
    const came = `${trades.length} rows`;
    if (trades.length === PAGE_ROWS) return came;
    const { id, time } = trades[0]!;
    const ageMs = visit.platform.elapsed() + (await clockLeadMs()) - time;
    // Futures keep a day of aggregates.
    const mayBeAll = id <= 1 || (visit.isFutures && ageMs > DAY_MS / 2);
    if (trades.length > PAGE_ROWS || !mayBeAll) throw new Error(came);
    throw new CannotCheck(`${came}, which may be all that the symbol has`);
  });
  return page;
}

function addFromIdCheck(
  { list, probe }: RestFindings,
  route: TradeRoute,
  page: Finding<SeenTrade[]>,
): void {
  // Binance doesn't say that historicalTrades includes `fromId`, so the connector allows for both.
  const mayExclude = route === "historicalTrades";
  const expected = mayExclude ? "starts at that id, or the next" : "starts at that id";
  list.add(`${route} fromId`, expected, async () => {
    const trades = await page();
    if (trades.length < 4) throw new CannotCheck("the symbol has too few trades");
    const { symbol, id: fromId } = trades[1]!;
    const [first] = await fetchTrades(probe, route, symbol, { fromId, limit: 2 });
    if (first?.id === fromId) return "starts at that id";
    if (mayExclude && first?.id === fromId + 1) return "starts at the next";
    throw new Error(`${first ? `starts at ${first.id}` : "no rows"} for ${fromId}`);
  });
}
