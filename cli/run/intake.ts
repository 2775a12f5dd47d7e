import { TidemarkError } from "../../engine/errors";
import type { Delivery, Gap, Rejection, SourceStatus } from "../../engine/io/trade-source";
import type { Settings } from "../../engine/queries/definition";
import { Admission } from "../../engine/tape/admission";
import type { TradeBatch } from "../../engine/trades/batch";
import type { WindowFlags } from "../definition-flags";
import { Messages, plural } from "./messages";
import { OrderWatch } from "./order-watch";

/** Rejections are shown in full, then by place and cause, and after that only counted. */
const SHOWN_IN_FULL = 5;
const SHOWN_AT_ALL = 25;

/** Admits what a source delivers, counts every record, and tells the user what they should know. */
export class Intake {
  readonly admission: Admission;
  readonly messages = new Messages();
  readonly #settings: Settings | null;
  readonly #strict: boolean;
  readonly #order = new OrderWatch();
  readonly #gaps = new Map<string, Gap[]>();
  #ignored = 0;
  #rejected = 0;
  #firstRejection: Rejection | undefined;
  #simulated = false;
  #notices: readonly string[] = [];
  #lastWarning = "";

  /** A relay computes no windows, so it has no settings. */
  constructor(settings: Settings | null, flags: Pick<WindowFlags, "strict" | "keepDuplicates">) {
    this.#settings = settings;
    this.#strict = flags.strict ?? false;
    this.admission = new Admission({ keepDuplicates: flags.keepDuplicates });
    const disorder = settings?.definition.disorder;
    if (disorder) {
      const note = `disorder ${disorder} holds trades back on purpose. These results are a what-if.`;
      this.messages.warn(note, "note");
    }
  }

  /** The admitted events of a delivery, if it has any. */
  take(delivery: Delivery): TradeBatch | null {
    switch (delivery.kind) {
      case "trades":
        if (delivery.placeOf) this.#order.see(delivery.batch, delivery.placeOf);
        return this.admission.admit(delivery.batch);
      case "ignored":
        this.#ignored += delivery.records;
        break;
      case "rejected":
        this.#reject(delivery);
        break;
      case "warning":
        this.messages.warn((this.#lastWarning = delivery.message));
        break;
      case "gaps":
        this.#gaps.set(delivery.symbol, delivery.gaps);
        break;
      case "outage": {
        const from =
          delivery.from > -Infinity ? ` from ${new Date(delivery.from).toISOString()}` : "";
        const to = new Date(delivery.to).toISOString();
        this.messages.warn(`Trades were lost, so windows${from} up to ${to} are incomplete.`);
        break;
      }
      case "history-start":
        if (this.#simulated) break;
        this.messages.warn(
          `${delivery.symbol} begins at ${new Date(delivery.time).toISOString()}. A window that starts earlier is incomplete.`,
          "note",
        );
    }
    return null;
  }

  /** Passes on what is new in the source's status. */
  notice({ simulated, notices }: SourceStatus): void {
    if (simulated && !this.#simulated) {
      this.messages.warn("these trades are simulated. They are made up, not market data.", "note");
    }
    this.#simulated ||= simulated;
    for (const notice of notices) {
      const isKnown = this.#notices.includes(notice) || notice === this.#lastWarning;
      if (!isKnown) this.messages.warn(notice, "note");
    }
    this.#notices = notices;
  }

  /** The closing summary. Advice has no delay to drop by, so it gives what is late without one. */
  summarize({ late, dropped }: { late?: number; dropped?: number } = {}): void {
    const { events, duplicates } = this.admission;
    const parts = [plural(events, "event"), plural(duplicates, "duplicate")];
    parts.push(`${this.#ignored} ignored`, `${this.#rejected} rejected`);
    if (dropped !== undefined) parts.push(`${late} late, ${dropped} dropped`);
    else if (late !== undefined) parts.push(`${late} late at delay 0`);
    const disorder = this.#settings?.definition.disorder;
    const labels = [this.#simulated && "simulated data", disorder && `with disorder ${disorder}`];
    const label = labels.filter(Boolean).join(", ");
    this.#warnOfSymbols();
    for (const { symbol, fromId, toId } of [...this.#gaps.values()].flat()) {
      this.messages.warn(`${symbol} is missing the trades with ids ${fromId} to ${toId}.`);
    }
    const finding = this.#settings && this.#order.finding(this.#settings, late ?? 0);
    if (finding) this.messages.warn(finding);
    this.messages.say(parts.join(", ") + (label && ` (${label})`));
  }

  requireTrades(): void {
    if (this.admission.events > 0) return;
    const first = this.#firstRejection;
    const why = first ? ` ${first.place}: ${first.cause}.` : "";
    throw new TidemarkError("input", `No trade could be read.${why}`);
  }

  #reject(rejection: Rejection): void {
    const { place, cause, text } = rejection;
    this.#firstRejection ??= rejection;
    if (++this.#rejected <= SHOWN_AT_ALL) this.messages.warn(`${place}: ${cause}`, "rejected");
    else if (this.#rejected === SHOWN_AT_ALL + 1) this.messages.say("Any more are only counted.");
    if (this.#rejected <= SHOWN_IN_FULL && text !== "") this.messages.say(`  ${text}`);
    if (this.#strict) throw new TidemarkError("input", `--strict stopped at ${place}.`);
  }

  #warnOfSymbols(): void {
    const { names } = this.admission.symbols;
    const absent = (this.#settings?.symbols ?? []).filter((symbol) => !names.includes(symbol));
    if (absent.length === 0 || names.length === 0) return;
    const seen = names.slice(0, 10).join(", ") + (names.length > 10 ? " and more" : "");
    this.messages.warn(`There was no trade of ${absent.join(", ")}. The input has ${seen}.`);
  }
}
