import { TidemarkError } from "../errors";
import type { DownloadProgress, OpenedSource, Rejection } from "../io/trade-source";
import type { Settings } from "../queries/definition";
import { formatSize } from "../size";
import { nounsFor } from "../trades/nouns";
import { Ingest, type IngestOptions } from "./ingest";
import type { WarningKind } from "./listener";
import { type BatchConsumer, readIngest } from "./read-ingest";

/** Rejections are shown in full, then by place and cause, and after that only counted. */
const SHOWN_IN_FULL = 5;
const SHOWN_AT_ALL = 25;

/** Where a command tells its user how it is going. */
export interface Reporter {
  say(text: string): void;
  warn(text: string, label?: string): void;
  /** `done` is a count of events, or a text to show in its place. */
  showBar(done: number | string, elapsedMs: number, share?: number): void;
  clearBar(): void;
}

export interface TerminalIngestOptions extends IngestOptions {
  /** The first rejected record ends the run. */
  strict?: boolean;
}

/** What the windows made of the events. Advice has no delay to drop by, so it gives only `late`. */
interface WindowOutcome {
  settings: Settings;
  late: number;
  dropped?: number;
}

type RecordCounts = Record<"events" | "duplicates" | "ignored" | "rejected", number>;

export function withNoun(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A command's last line. */
export function summaryLine(
  counts: RecordCounts,
  isSimulated: boolean,
  outcome?: WindowOutcome,
): string {
  const parts = [withNoun(counts.events, "event"), withNoun(counts.duplicates, "duplicate")];
  parts.push(`${counts.ignored} ignored`, `${counts.rejected} rejected`);
  if (outcome?.dropped !== undefined)
    parts.push(`${outcome.late} late, ${outcome.dropped} dropped`);
  else if (outcome) parts.push(`${outcome.late} late at delay 0`);
  const disorder = outcome?.settings.definition.disorder;
  const labels = [isSimulated && "simulated data", disorder && `with disorder ${disorder}`];
  const label = labels.filter(Boolean).join(", ");
  return parts.join(", ") + (label && ` (${label})`);
}

function downloadLine({ file, files, bytes, size }: DownloadProgress): string {
  if (files === 0) return "Looking for the dumps";
  const part = size === null ? "" : `: ${formatSize(bytes, 0)} of ${formatSize(size, 0)}`;
  return `file ${file} of ${files}${part}`;
}

export function noTradesError(first?: Rejection, events = false): TidemarkError {
  const why = first ? ` ${first.place}: ${first.cause}.` : "";
  return new TidemarkError("input", `No ${nounsFor(events).trade} could be read.${why}`);
}

/** An ingest that reports on a terminal: for the commands, and the input staged for Flink. */
export class TerminalIngest {
  readonly ingest: Ingest;
  readonly #reporter: Reporter;
  readonly #strict: boolean;

  constructor(opened: OpenedSource, options: TerminalIngestOptions, reporter: Reporter) {
    this.#reporter = reporter;
    this.#strict = options.strict ?? false;
    this.ingest = new Ingest(opened, options, {
      warn: (message, kind) => this.#warn(message, kind),
      rejected: (rejection, count) => this.#showRejection(rejection, count),
    });
  }

  get events(): number {
    return this.ingest.state.admission.events;
  }

  /** The last arrival, of any symbol. A live source's clock may have gone on from there. */
  get clock(): number {
    return this.ingest.state.admission.clock;
  }

  /** Reads under a progress bar. The caller closes the ingest. */
  async read(consumer: BatchConsumer, signal?: AbortSignal): Promise<"ended" | "interrupted"> {
    const { source } = this.ingest;
    let downloadMs = 0;
    const progress = (elapsedMs: number): void => {
      if (source.live) return this.#reporter.showBar(this.events, elapsedMs);
      const { download, progress: share } = source.status();
      if (!download) return this.#reporter.showBar(this.events, elapsedMs - downloadMs, share);
      downloadMs = elapsedMs;
      this.#reporter.showBar(downloadLine(download), elapsedMs, download.share);
    };
    try {
      return await readIngest(this.ingest, { ...consumer, progress }, signal);
    } finally {
      this.#reporter.clearBar();
    }
  }

  summarize(outcome?: WindowOutcome): void {
    const { ingest } = this;
    const { admission, completeness, ignored, rejected } = ingest.state;
    ingest.finish();
    for (const { symbol, fromId, toId } of completeness.gaps()) {
      this.#reporter.warn(`${symbol} is missing the trades with ids ${fromId} to ${toId}.`);
    }
    const finding = outcome && ingest.order.finding(outcome.settings, outcome.late);
    if (finding) this.#reporter.warn(finding);
    for (const warning of ingest.order.tieWarnings(outcome?.settings)) this.#reporter.warn(warning);
    const distrust = ingest.distrust("whole");
    if (distrust) this.#reporter.warn(distrust);
    const counts = {
      events: admission.events,
      duplicates: admission.duplicates,
      ignored,
      rejected,
    };
    this.#reporter.say(summaryLine(counts, ingest.isSimulated, outcome));
  }

  requireTrades(): void {
    const { firstRejection, state } = this.ingest;
    if (this.events === 0) throw noTradesError(firstRejection, state.admission.symbols.hasKeys);
  }

  #warn(message: string, kind: WarningKind): void {
    const reporter = this.#reporter;
    switch (kind) {
      // The summary has these, once it is known which gaps were filled, and what the order cost.
      case "gap":
      case "order":
      case "ties":
        return;
      case "download":
        return reporter.say(message);
      case "simulated":
        return reporter.warn(
          "these trades are simulated. They are made up, not market data.",
          "note",
        );
      case "history":
        return this.ingest.isSimulated ? undefined : reporter.warn(message, "note");
      default:
        return reporter.warn(message, kind === "notice" ? "note" : "warning");
    }
  }

  #showRejection({ place, cause, text }: Rejection, count: number): void {
    if (count <= SHOWN_AT_ALL) this.#reporter.warn(`${place}: ${cause}`, "rejected");
    else if (count === SHOWN_AT_ALL + 1) this.#reporter.say("Any more are only counted.");
    if (count <= SHOWN_IN_FULL && text !== "") this.#reporter.say(`  ${text}`);
    if (this.#strict) throw new TidemarkError("input", `--strict stopped at ${place}.`);
  }
}
