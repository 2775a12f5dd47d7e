import type { StreamKind } from "../../trades/trade";
import { isFields } from "../binance/decode";
import { defaultStream, type ExchangeHost } from "../binance/markets";
import type { Platform } from "../binance/platform";
import { REQUEST_BYTES_MAX, Subscriptions } from "../binance/subscriptions";
import { CannotCheck, type CheckList, type Finding } from "./check-list";
import type { MarketVisit } from "./market-visit";
import type { RestFindings } from "./rest-checks";
import { parseJson } from "./rest-probe";
import { noteHandshake, StreamProbe } from "./stream-probe";

const ACKNOWLEDGED = '{"result":null} with its id';
const REPLY_MS = 10_000;
const TRADE_WAIT_MS = 15_000;
/** A trade on one socket may come this much later on another. */
const SOCKETS_APART_MS = 2000;
const SUBSCRIBED_MAX = 3;

interface SubscriptionParts {
  visit: MarketVisit;
  host: ExchangeHost;
  rest: RestFindings;
  /** The socket that named its streams in its URL. */
  opened: Finding<StreamProbe>;
}

/** These have sockets of their own, since a server may answer a request by closing. */
export function addSubscriptionChecks(
  list: CheckList,
  { visit, host, opened }: SubscriptionParts,
): void {
  const { platform } = visit;
  const symbols = visit.symbols.slice(0, SUBSCRIBED_MAX);
  const request = async (probe: StreamProbe, wanted: string[]): Promise<string> => {
    const earlier = probe.requests.length;
    const isAnswered = (): boolean => {
      const sent = parseJson(probe.requests[earlier] ?? "");
      return isFields(sent) && probe.replies.some((reply) => acknowledges(reply, sent.id));
    };
    probe.follow(wanted);
    await probe.until(isAnswered);
    return "acknowledged";
  };

  const subscribed = list.find("SUBSCRIBE", ACKNOWLEDGED, async () => {
    await opened();
    const probe = new StreamProbe(visit, host, defaultStream(host), []);
    await probe.until(() => probe.openedAt !== null);
    return { came: await request(probe, symbols), found: probe };
  });

  list.add("after SUBSCRIBE", "the trades come", async () => {
    const [probe, other] = [await subscribed(), await opened()];
    const since = platform.elapsed();
    const hasCome = (): boolean => probe.tradeCount > 0 || probe.badMessage !== null;
    await probe.until(hasCome, since + TRADE_WAIT_MS);
    if (probe.tradeCount > 0) return "they came";
    if (probe.badMessage) {
      // A fault that every socket has is the stream's, whose own check names it.
      throw other.badMessage
        ? new CannotCheck("no message could be read")
        : new Error(probe.badMessage);
    }
    const [from, to] = [since + SOCKETS_APART_MS, platform.elapsed() - SOCKETS_APART_MS];
    const silence = `none in ${TRADE_WAIT_MS / 1000} s`;
    const missed = other.trades.some(
      ({ symbol, cameAt }) => symbols.includes(symbol) && cameAt > from && cameAt < to,
    );
    if (missed) throw new Error(`${silence}, though another socket got them`);
    throw new CannotCheck(`${silence}, nor on another socket`);
  });

  list.add("UNSUBSCRIBE", ACKNOWLEDGED, async () => {
    const probe = await subscribed();
    return request(probe, []).finally(() => probe.close());
  });
}

/** The message names as many listed symbols as fit, and spaces make up the rest of its size. */
export function addLargestSubscriptionCheck(
  list: CheckList,
  { visit, host, rest, opened }: SubscriptionParts,
): void {
  const stream = defaultStream(host);
  list.add("largest SUBSCRIBE", `${REQUEST_BYTES_MAX} bytes are acknowledged`, async () => {
    await opened();
    const symbols = await rest.listed().catch(() => visit.symbols);
    const text = firstRequest(visit.platform, stream, symbols);
    const padding = " ".repeat(Math.max(0, REQUEST_BYTES_MAX - Buffer.byteLength(text)));
    await sendAlone(visit, host, `{${padding}${text.slice(1)}`);
    return `acknowledged, with ${text.split("@").length - 1} streams`;
  });
}

/** What the connector would send first to subscribe to these symbols. */
function firstRequest(platform: Platform, stream: StreamKind, symbols: string[]): string {
  let request = "";
  const subscriptions = new Subscriptions(
    platform,
    { stream, inUrl: [], send: (text) => (request = text) },
    { wanted: () => symbols, subscribed() {}, requestFailed() {}, complained() {} },
  );
  subscriptions.sync();
  subscriptions.close();
  return request;
}

/** Opens a socket for one request with the id 1, and closes it at the reply. */
function sendAlone(visit: MarketVisit, host: ExchangeHost, text: string): Promise<void> {
  const { platform, market } = visit;
  visit.gate.admit(host.wsUrl);
  return new Promise((resolve, reject) => {
    const end = (fault?: string): void => {
      cancel();
      socket.close();
      if (fault === undefined) resolve();
      else reject(new Error(fault));
    };
    const cancel = platform.after(REPLY_MS, () => end(`no reply in ${REPLY_MS / 1000} s`));
    const socket = platform.connect(`${host.wsUrl}${market.routes[defaultStream(host)]}/stream`, {
      open: () => socket.send(text),
      message(bytes) {
        const reply = parseJson(bytes.toString());
        if (acknowledges(reply, 1)) return end();
        const error = isFields(reply) && (isFields(reply.error) ? reply.error : reply);
        if (error && "code" in error) end(`refused with the code ${Number(error.code)}`);
      },
      ping() {},
      closed: (cause, answer) => end(answer ? noteHandshake(visit, host, answer) : cause),
    });
  });
}

function acknowledges(reply: unknown, id: unknown): boolean {
  return isFields(reply) && reply.id === id && reply.result === null;
}
