import { messageOf } from "../../errors";
import { isFields } from "../binance/decode";
import type { Endpoint, ExchangeHost, Market } from "../binance/markets";
import type { HttpAnswer, Platform } from "../binance/platform";
import { RestClient } from "../binance/rest-client";
import { CannotCheck } from "./check-list";
import type { RefusalGate } from "./refusals";
import { tapped } from "./tapped-platform";

export const WEIGHT_HEADER = "x-mbx-used-weight-1m";

export type ProbeQuery = Record<string, string | number>;

export interface ProbeReply<T> {
  /** What the connector's own code made of the answer. */
  value: T;
  body: unknown;
  tookMs: number;
}

/** The exchange refused a request as a mistake of ours. */
export class DeclinedRequest extends Error {
  constructor(readonly code: unknown) {
    super(`HTTP 400${typeof code === "number" ? `, code ${code}` : ""}`);
  }
}

/** The connector's REST client, held to one host and one request at a time, with its answers in view. */
export class RestProbe {
  readonly client: RestClient;
  readonly host: ExchangeHost;
  /** The weight used this minute, as the last answer gave it. NaN if it didn't. */
  usedWeight = NaN;
  /** Each endpoint's first good request, and how much each sending of it has added to that weight. */
  readonly weighed = new Map<Endpoint, { action: () => Promise<unknown>; weights: number[] }>();
  readonly #platform: Platform;
  readonly #gate: RefusalGate;
  #queue: Promise<unknown> = Promise.resolve();
  #outcome: HttpAnswer | Error | null = null;

  constructor(
    platform: Platform,
    gate: RefusalGate,
    target: { market: Market; hosts: ExchangeHost[]; host: ExchangeHost },
  ) {
    this.#platform = platform;
    this.#gate = gate;
    this.host = target.host;
    const get: Platform["get"] = async (url, timeoutMs) => {
      try {
        return (this.#outcome = await platform.get(url, timeoutMs));
      } catch (error) {
        throw (this.#outcome = new Error(messageOf(error)));
      }
    };
    // With all of the market's hosts, so that a ban is stored for each.
    this.client = new RestClient(tapped(platform, { get }), target.market, target.hosts);
  }

  async get(endpoint: Endpoint, query: ProbeQuery = {}): Promise<unknown> {
    return (await this.use(endpoint, () => this.client.demand(endpoint, query))).body;
  }

  /** Runs code that asks `client`. It throws for a bad answer, even where that code would not. */
  use<T>(endpoint: Endpoint, action: () => Promise<T>): Promise<ProbeReply<T>> {
    const reply = this.#queue.then(() => this.#run(endpoint, action));
    this.#queue = reply.catch(() => {});
    return reply;
  }

  async #run<T>(endpoint: Endpoint, action: () => Promise<T>): Promise<ProbeReply<T>> {
    this.#gate.admit(this.host.restUrl);
    if (this.client.budgetWaitMs(endpoint) > 0) {
      throw new CannotCheck("not asked: this address has used half of the minute's weight");
    }
    this.client.host = this.host;
    this.#outcome = null;
    const [sentAt, usedBefore] = [this.#platform.elapsed(), this.usedWeight];
    const [ending] = await Promise.allSettled([action()]);
    const tookMs = Math.round(this.#platform.elapsed() - sentAt);
    const body = this.#read();
    if (ending.status === "rejected") throw ending.reason;
    const weighed = this.weighed.get(endpoint) ?? { action, weights: [] };
    this.weighed.set(endpoint, weighed);
    // The count falls when a minute begins.
    if (weighed.action === action && this.usedWeight > usedBefore) {
      weighed.weights.push(this.usedWeight - usedBefore);
    }
    return { value: ending.value, body, tookMs };
  }

  #read(): unknown {
    const answer = this.#outcome;
    this.usedWeight = NaN;
    if (answer === null) throw new CannotCheck("the connector sent no request");
    if (answer instanceof Error) throw answer;
    this.usedWeight = Number(answer.headers[WEIGHT_HEADER] || NaN);
    const body = parseJson(answer.body);
    if (answer.status === 400) throw new DeclinedRequest(isFields(body) ? body.code : undefined);
    if (answer.status !== 200) throw new Error(this.#gate.note(this.host.restUrl, answer));
    if (body === undefined) throw new Error("an answer that is not JSON");
    return body;
  }
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
