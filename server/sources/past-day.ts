import type { DumpSource } from "../../engine/connectors/dumps/dump-source";
import { SOURCES } from "../../engine/connectors/source-registry";
import { messageOf, quote, TidemarkError, usageError } from "../../engine/errors";
import { parseMoment, periodOf } from "../../engine/ingest/period";
import type { SourceOptions } from "../../engine/io/trade-source";
import { untilAborted } from "../../engine/io/until-aborted";
import { Turns } from "../../engine/tape/turns";
import { DAY_MS } from "../../engine/time/duration";
import type { PastDay, PastDayStatus } from "../../lib/api/status";
import type { Log } from "../log";
import type { SourceSetup } from "./served-source";

export interface PastDayHost {
  log: Log;
  /** The options given at start. */
  options: SourceOptions;
  /** Switches to it, unless the signal is aborted by the time of its turn. */
  serve(setup: SourceSetup, signal: AbortSignal): Promise<void>;
  announce(): void;
}

interface PendingDay {
  day: PastDay;
  source: DumpSource;
  stop: AbortController;
  failure?: string;
}

const cancelled = (): Error => new TidemarkError("conflict", "Opening this day was cancelled.");

/** Downloads the day that a user has asked for. The present source is served until it is here. */
export class PastDayOpener {
  readonly #host: PastDayHost;
  /** Ends the last request's search for its dump. */
  #search: AbortController | undefined;
  #pending: PendingDay | undefined;
  /** A download waits for the one before to let go of its part file, so that it can resume that. */
  readonly #downloads = new Turns();

  constructor(host: PastDayHost) {
    this.#host = host;
  }

  status(): PastDayStatus | undefined {
    if (!this.#pending) return undefined;
    const { day, source, failure } = this.#pending;
    const { label, download, notices } = source.status();
    return { ...day, label, download, trouble: notices[0], failure };
  }

  /** Settles once the day is known to be published. Only then does it replace one on its way. */
  async open(day: PastDay, speed: number, clientGone: AbortSignal): Promise<void> {
    const from = parseMoment(day.date);
    if (from === null) throw usageError(`There is no date ${quote(day.date)}.`, "date");
    this.#search?.abort(cancelled());
    const { signal } = (this.#search = new AbortController());
    const options = { ...this.#host.options, symbols: [day.symbol], from, to: from + DAY_MS };
    const { DumpSource } = await import("../../engine/connectors/dumps/dump-source");
    const source = new DumpSource(day.source, options);
    try {
      await untilAborted(() => source.find(), AbortSignal.any([signal, clientGone]));
      signal.throwIfAborted();
    } catch (error) {
      await source.close();
      throw error;
    }
    this.#pending?.stop.abort(cancelled());
    const pending = (this.#pending = { day, source, stop: new AbortController() });
    this.#host.announce();
    const name = source.status().label;
    const period = periodOf(options);
    const setup = { source, can: SOURCES.dumps.can, period, name, options, speed };
    void this.#downloads.take(() => this.#play(pending, { ...setup, pastOf: day.source }));
  }

  /** Ends the download, of which the cache keeps what there is, or forgets its failure. */
  cancel(reason: Error = cancelled()): void {
    this.#search?.abort(reason);
    if (!this.#pending) return;
    this.#pending.stop.abort(reason);
    this.#pending = undefined;
    this.#host.announce();
  }

  async #play(pending: PendingDay, setup: SourceSetup): Promise<void> {
    const { source, stop } = pending;
    try {
      await untilAborted(() => source.download(), stop.signal);
      await this.#host.serve(setup, stop.signal);
      if (this.#pending === pending) this.#pending = undefined;
    } catch (error) {
      await source.close();
      if (stop.signal.aborted) return;
      pending.failure = messageOf(error);
      this.#host.log.warn(`${setup.name} can't be opened. ${pending.failure}`);
    }
    this.#host.announce();
  }
}
