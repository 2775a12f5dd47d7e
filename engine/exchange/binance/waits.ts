import { type Backoff, backoffMs } from "../../io/backoff";
import { formatDuration } from "../../time/duration";
import type { HttpAnswer } from "./platform";

/** For both the socket and REST. */
export const EXCHANGE_BACKOFF: Backoff = { firstMs: 250, maxMs: 30_000 };

/** How often REST is asked for trades that it lacks so far: about five minutes of tries. */
export const TRIES_MAX = 20;

/** `urgent`: live trades are held meanwhile. */
export function retryWaitMs(tries: number, urgent: boolean, random: number): number {
  return Math.min(backoffMs(EXCHANGE_BACKOFF, tries, random), urgent ? 2000 : Infinity);
}

export interface ExchangeRefusal {
  message: string;
  waitMs: number;
  /** The limit is on this IP address, so no other host of the exchange may be tried either. */
  everyHost: boolean;
}

const REFUSALS: Record<number, ExchangeRefusal> = {
  451: {
    message: "does not serve this region (HTTP 451)",
    waitMs: 30 * 60_000,
    everyHost: false,
  },
  403: {
    message: "was blocked by Binance's firewall, or by a proxy on the way (HTTP 403)",
    waitMs: 5 * 60_000,
    everyHost: false,
  },
  418: {
    message:
      "has banned this IP address for too many requests (HTTP 418). Check what else on this network uses Binance",
    waitMs: 2 * 60_000,
    everyHost: true,
  },
  429: {
    message: "says that this IP address has sent too many requests (HTTP 429)",
    waitMs: 60_000,
    everyHost: true,
  },
};

export function refusalCause(status: number): string {
  return REFUSALS[status]?.message ?? `answered HTTP ${status}`;
}

/** What an answer that turns us away means, and how long to stay away. Null for any other. */
export function readRefusal(url: string, { status, headers }: HttpAnswer): ExchangeRefusal | null {
  const refusal = REFUSALS[status];
  if (!refusal) return null;
  const seconds = Math.ceil(Number(headers["retry-after"]));
  const waitMs = seconds > 0 && seconds < Infinity ? 1000 * seconds : refusal.waitMs;
  const hasRemedy = status === 451 && !/\.binance\.us\b/.test(url);
  const remedy = hasRemedy ? " In the United States, use --source binance-us." : "";
  const message = `${url} ${refusal.message}.${remedy} The next try is ${formatDuration(waitMs)} later.`;
  return { ...refusal, message, waitMs };
}
