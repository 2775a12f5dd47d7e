import { SENT_AHEAD_MS_MAX } from "../../formats/file-options";
import { formatDuration } from "../../time/duration";
import type { StreamKind } from "../../trades/trade";
import { defaultStream, type ExchangeHost } from "../binance/markets";
import { CannotCheck, CheckList, type Finding } from "./check-list";
import type { MarketVisit } from "./market-visit";
import { fetchTrades } from "./page-checks";
import type { RestFindings } from "./rest-checks";
import { compareWithRest } from "./stream-agreement";
import { StreamProbe } from "./stream-probe";
import { addLargestSubscriptionCheck, addSubscriptionChecks } from "./subscription-checks";
import { idRule } from "./trade-rules";

const STREAMS: StreamKind[] = ["trade", "aggTrade"];
/** A stream is judged once it has brought this many trades, or has had this long. */
const ENOUGH_TRADES = 100;
const LISTEN_MS = 20_000;
const PING_WAIT_MS = 45_000;
const LAG_MS_MAX = SENT_AHEAD_MS_MAX;
/** A trade may be this long on its way before its absence counts. */
const ON_ITS_WAY_MS = 2000;

/** One socket host's checks. It opens four sockets in all. */
export function checkStreams(
  visit: MarketVisit,
  host: ExchangeHost,
  rest: RestFindings,
): CheckList {
  const list = new CheckList(host.wsUrl);
  const usual = defaultStream(host);

  const opened = list.find("socket", "opens", async () => {
    const first = new StreamProbe(visit, host, usual, visit.symbols);
    await first.until(() => first.openedAt !== null);
    return { came: `in ${Math.round(first.openedAt! - first.startedAt)} ms`, found: first };
  });
  // Both streams are listened to while the subscriptions are checked.
  const other = STREAMS.find((stream) => stream !== usual)!;
  const second = opened().then(() => new StreamProbe(visit, host, other, visit.symbols));
  // One handshake at a time, so that none follows a refusal.
  list.after(second.then((probe) => probe.until(() => probe.openedAt !== null)).catch(() => {}));

  addSubscriptionChecks(list, { visit, host, rest, opened });
  for (const stream of STREAMS) {
    const socket = stream === usual ? opened : () => second;
    addStreamChecks(list, visit, rest, { stream, socket });
  }
  addLargestSubscriptionCheck(list, { visit, host, rest, opened });

  const { pingEveryMs } = visit.market;
  list.add("ping", `one every ${formatDuration(pingEveryMs)}`, async () => {
    const probe = await opened();
    const isDue = 2 * pingEveryMs < PING_WAIT_MS;
    const deadline = isDue ? probe.startedAt + PING_WAIT_MS : 0;
    if (await probe.until(() => probe.pingedAt !== null, deadline)) {
      return `the first after ${Math.round((probe.pingedAt! - probe.openedAt!) / 1000)} s`;
    }
    if (isDue) throw new Error(`none in ${PING_WAIT_MS / 1000} s`);
    throw new CannotCheck("none is due within this run");
  });

  list.add("lag", `a median within ${formatDuration(LAG_MS_MAX)}`, async () => {
    const [{ trades }, leadMs] = [await opened(), await rest.clockLeadMs()];
    if (trades.length === 0) throw new CannotCheck("no trade came");
    const lags = trades.map(({ cameAt, time }) => Math.round(cameAt + leadMs - time));
    const median = lags.sort((one, other) => one - other)[lags.length >> 1]!;
    const came = `median ${median} ms, worst ${lags.at(-1)} ms, of ${lags.length} on ${usual}`;
    if (Math.abs(median) > LAG_MS_MAX) throw new Error(came);
    return came;
  });
  return list;
}

function addStreamChecks(
  list: CheckList,
  visit: MarketVisit,
  rest: RestFindings,
  { stream, socket }: { stream: StreamKind; socket: Finding<StreamProbe> },
): void {
  const heard = list.find(`@${stream}`, "trades with id, time, amounts and side", async () => {
    const probe = await socket();
    const isEnough = (): boolean => probe.tradeCount >= ENOUGH_TRADES || probe.badMessage !== null;
    await probe.until(isEnough, probe.startedAt + LISTEN_MS);
    if (probe.badMessage) throw new Error(probe.badMessage);
    if (probe.ending) throw new Error(probe.ending);
    if (probe.tradeCount === 0) throw await silenceOf(probe, visit, rest);
    const came = `${probe.tradeCount} trades, of ${probe.symbolCount} of ${visit.symbols.length} symbols`;
    return { came, found: probe };
  });

  list.add(`@${stream} ids`, idRule(visit.idsHaveHoles(stream)), async () => {
    const { badId, symbolCount, tradeCount } = await heard();
    if (badId) throw new Error(badId);
    const steps = tradeCount - symbolCount;
    if (steps === 0) throw new CannotCheck("no symbol had two trades");
    return `${steps} in turn`;
  });

  list.add(`@${stream} vs REST`, "the same trades under the same ids", async () => {
    const probe = await heard();
    await rest.symbol();
    // Requests in between would upset the weighing of routes.
    await rest.list.finished;
    return compareWithRest(visit.platform, rest.probe, stream, probe.trades);
  });
}

/** A silent stream is at fault only if the market has traded meanwhile. */
async function silenceOf(
  probe: StreamProbe,
  { platform }: MarketVisit,
  rest: RestFindings,
): Promise<Error> {
  const silence = `no trade in ${Math.round((platform.elapsed() - probe.startedAt) / 1000)} s`;
  try {
    const [symbol, leadMs] = [await rest.symbol(), await rest.clockLeadMs()];
    const until = platform.elapsed() + leadMs - ON_ITS_WAY_MS;
    const from = probe.openedAt! + leadMs + ON_ITS_WAY_MS;
    const trades = await fetchTrades(rest.probe, "trades", symbol);
    const isBusy = (trades[0]?.time ?? 0) > until;
    if (isBusy || trades.some(({ time }) => time > from && time <= until)) {
      return new Error(`${silence}, though REST has new ones of ${symbol}`);
    }
    return new CannotCheck(`${silence}, and REST has none of ${symbol}: try busier --symbols`);
  } catch {
    return new CannotCheck(`${silence}, and REST can't say whether there were any`);
  }
}
