import { setTimeout as sleep } from "node:timers/promises";
import { isTidemarkError, messageOf, quote, TidemarkError, usageError } from "../errors";
import { parseDuration } from "../time/duration";
import { type Backoff, backoffMs } from "./backoff";
import { untilAborted } from "./until-aborted";

/** A server that has never answered is more likely misnamed than restarting. */
const FIRST_CONTACT_MS = 10_000;
const OUTAGE_MS = 60_000;
const PAUSE: Backoff = { firstMs: 100, maxMs: 2000 };

export interface RetryOptions {
  /**
   * How long to keep trying a server that is down: milliseconds, a duration such as `"2m"`, or
   * `"inf"`. By default 10 s for one that has never answered, and 1 minute afterwards.
   */
  retryFor?: number | string;
}

/** How a source hears of a `Retrier`'s failures, so that its status can show them. */
export interface Watcher {
  /** The default time to retry for, once the server has answered. */
  outageMs?: number;
  /** A message at each failure, and null at each success. */
  onTrouble?: (message: string | null) => void;
}

export interface Fault {
  reason: string;
  /** Trying again can't help. */
  final: boolean;
}

interface RetrierSettings extends RetryOptions, Watcher {
  /** Such as `Kafka at host:9092`. Never a password. */
  server: string;
  signal: AbortSignal;
  judge?: (error: unknown) => Fault;
}

export function durationMs(name: string, value: number | string): number {
  const ms = typeof value === "number" ? value : value === "inf" ? Infinity : parseDuration(value);
  if (ms !== null && ms >= 0) return ms;
  const message = `${name} can't be ${quote(String(value))}. Give a duration, such as 30s, or inf.`;
  throw usageError(message, name);
}

export function judgeNetworkError(error: unknown): Fault {
  // A host with several addresses fails with one error for each, and no message of its own.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  const { code = "" } = first as NodeJS.ErrnoException;
  const reason = code === "ECONNREFUSED" ? "the connection was refused" : messageOf(first).trim();
  return { reason, final: /CERT|SELF_SIGNED|UNABLE_TO_|^ERR_(O?SSL|TLS)/.test(code) };
}

/** Repeats what fails, with growing pauses, and then gives up with a message that names the server. */
export class Retrier {
  readonly #settings: RetrierSettings;
  readonly #givenMs: number | undefined;
  #answered = false;

  constructor(settings: RetrierSettings) {
    const { retryFor } = settings;
    this.#settings = settings;
    this.#givenMs = retryFor === undefined ? undefined : durationMs("retry", retryFor);
  }

  /** Rejects at once when the signal is aborted. A TidemarkError is passed on as it is. */
  async run<T>(action: () => Promise<T>): Promise<T> {
    const { server, signal, onTrouble, judge = judgeNetworkError } = this.#settings;
    const usualMs = this.#answered ? (this.#settings.outageMs ?? OUTAGE_MS) : FIRST_CONTACT_MS;
    let deadline: number | undefined;
    for (let tries = 1; ; tries++) {
      try {
        const result = await untilAborted(action, signal);
        this.#answered = true;
        onTrouble?.(null);
        return result;
      } catch (cause) {
        signal.throwIfAborted();
        if (isTidemarkError(cause)) throw cause;
        const { reason, final } = judge(cause);
        const message = `${server}: ${reason.replace(/\.$/, "")}.`;
        if (final) throw new TidemarkError("unavailable", message, { cause });
        deadline ??= performance.now() + (this.#givenMs ?? usualMs);
        const leftMs = deadline - performance.now();
        if (leftMs <= 0) {
          const count = tries === 1 ? "1 try" : `${tries} tries`;
          throw new TidemarkError("unavailable", `${message} Gave up after ${count}.`, { cause });
        }
        onTrouble?.(`${message} Trying again.`);
        await sleep(Math.min(backoffMs(PAUSE, tries), leftMs), undefined, { signal });
      }
    }
  }
}
