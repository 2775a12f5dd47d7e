import { type MarketName, MARKETS, streamPayload } from "./markets";
import type { ExchangeTrade } from "./trades";

const STREAMS_MAX = 1024;
/** Reported, not documented: 4,088 bytes were answered, and 4,106 were not. */
const MESSAGE_BYTES_MAX = 4096;
const LIFETIME_MS = 86_400_000;

/** The exchange's end of a socket, real or not. */
export interface Wire {
  send(text: string): void;
  ping(payload: string): void;
  /** With no code, it is cut without a goodbye. */
  close(code?: number, reason?: string): void;
}

/** One client's connection: its subscriptions, and the limits that it must keep. */
export class Session {
  readonly names = new Set<string>();
  /** `data`: no trades, though pings go on. `all`: nothing at all, as on a dead network path. */
  stalled: "data" | "all" | null = null;
  /** Symbols whose trades it leaves out, and whether a new subscription ends that. */
  readonly silenced = new Map<string, { untilResubscribed: boolean }>();
  /** This many of the next requests are neither carried out nor answered. */
  requestsToIgnore = 0;
  readonly openedAt: number;
  readonly #route: string;
  #combined: boolean;
  #messageTimes: number[] = [];
  #pingedAt: number;
  #unanswered: string[] = [];

  constructor(
    readonly url: URL,
    readonly wire: Wire,
    readonly market: MarketName,
    readonly now: () => number,
    readonly violate: (what: string) => void,
  ) {
    const [, route = "", form, name] = /^(\/\w+)?\/(ws|stream)(?:\/(.+))?$/.exec(url.pathname)!;
    this.#route = route;
    this.#combined = form === "stream";
    this.openedAt = this.#pingedAt = now();
    const names = name ? decodeURIComponent(name) : url.searchParams.get("streams");
    for (const each of names?.split("/") ?? []) this.names.add(each);
  }

  static accepts(url: URL, market: MarketName) {
    const route = market === "futures" ? "(/market|/public)?" : "";
    return new RegExp(`^${route}/(ws(/.+)?|stream)$`).test(url.pathname);
  }

  follows(symbol: string) {
    return this.#streamsOf(symbol).length > 0;
  }

  publish(trade: ExchangeTrade) {
    if (this.silenced.has(trade.symbol)) return;
    for (const stream of this.#streamsOf(trade.symbol)) {
      this.send(
        `${trade.symbol.toLowerCase()}@${stream}`,
        streamPayload(trade, stream, this.market),
      );
    }
  }

  send(stream: string, data: unknown) {
    if (!this.stalled) this.wire.send(JSON.stringify(this.#combined ? { stream, data } : data));
  }

  /** On futures, a stream asked for on the wrong route is acknowledged and stays silent. */
  #streamsOf(symbol: string) {
    const routed = this.#route === "/market" ? ["aggTrade"] : ["trade"];
    const served = this.market === "futures" ? routed : ["trade", "aggTrade"];
    return served.filter((stream) => this.names.has(`${symbol.toLowerCase()}@${stream}`));
  }

  /** Pings, and cuts off a client that doesn't answer or has had its 24 hours. */
  tick() {
    const { pingEveryMs, pongWithinMs } = MARKETS[this.market];
    const now = this.now();
    if (this.stalled === "all") return;
    if (now - this.openedAt >= LIFETIME_MS) return this.#expel("kept for 24 hours");
    if (now - Number(this.#unanswered[0]) > pongWithinMs) return this.#expel("no pong");
    if (now - this.#pingedAt >= pingEveryMs) this.ping();
  }

  ping() {
    this.#pingedAt = this.now();
    this.#unanswered.push(String(this.#pingedAt));
    this.wire.ping(String(this.#pingedAt));
  }

  get awaitsPong() {
    return this.#unanswered.length > 0;
  }

  onPong(payload: string) {
    if (this.countFrame()) this.#unanswered.splice(0, this.#unanswered.indexOf(payload) + 1);
  }

  onMessage(text: string) {
    if (!this.countFrame() || this.stalled === "all") return;
    if (Buffer.byteLength(text) > MESSAGE_BYTES_MAX) return this.violate("a message of over 4 KB");
    if (this.requestsToIgnore > 0) return void this.requestsToIgnore--;
    const reply = this.#reply(text);
    if (!("result" in reply)) this.violate(`a bad request: ${text.slice(0, 80)}`);
    this.wire.send(JSON.stringify(reply));
  }

  /** Pings, pongs and requests all count towards the limit. */
  countFrame() {
    const now = this.now();
    this.#messageTimes = [...this.#messageTimes.filter((time) => time > now - 1000), now];
    const allowed = this.#messageTimes.length <= MARKETS[this.market].messagesPerSecond;
    if (!allowed) this.#expel("Too many requests");
    return allowed;
  }

  #expel(reason: string) {
    this.violate(reason);
    this.wire.close(1008, reason);
  }

  #reply(text: string): object {
    let request;
    try {
      request = JSON.parse(text) ?? {};
    } catch {
      return { code: 3, msg: "Invalid JSON" };
    }
    const { method, params, id } = request;
    if (id === undefined) return { code: 2, msg: "Invalid request: no id" };
    if (method === "LIST_SUBSCRIPTIONS") return { result: [...this.names], id };
    if (!Array.isArray(params)) return { code: 2, msg: "Invalid request: no params", id };
    if (method === "SUBSCRIBE") {
      if (new Set([...this.names, ...params]).size > STREAMS_MAX) {
        return { error: { code: 4, msg: "Too many subscriptions" }, id };
      }
      for (const name of params) this.names.add(name);
    } else if (method === "UNSUBSCRIBE") {
      for (const name of params) this.names.delete(name);
      for (const [symbol, { untilResubscribed }] of this.silenced) {
        if (untilResubscribed && !this.follows(symbol)) this.silenced.delete(symbol);
      }
    } else if (method === "SET_PROPERTY" || method === "GET_PROPERTY") {
      if (params[0] !== "combined") return { code: 0, msg: "Unknown property", id };
      if (method === "GET_PROPERTY") return { result: this.#combined, id };
      if (typeof params[1] !== "boolean") return { code: 1, msg: "Invalid value type", id };
      this.#combined = params[1];
    } else {
      return { code: 2, msg: "Invalid request: unknown method", id };
    }
    return { result: null, id };
  }
}
