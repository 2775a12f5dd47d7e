import { quote, TidemarkError } from "../../errors";
import { KLINES, NotTrades } from "../faults";
import type { JsonReading } from "./json-reading";
import { type MessageKind, MessageKinds } from "./message-kinds";

/** How many more messages of a file are counted before it is refused, to show its kinds. */
const SURVEY_MESSAGES = 20_000;
/** After this many records that look like trades and aren't read, a live source says so. */
const IDLE_RECORDS = 100;
const UNCLEAR =
  "has several kinds of record with a price, a quantity and a time, and it isn't clear which are trades";

/** Lets trades through while it is clear that they are trades, and otherwise says why not. */
export class TradeGate {
  readonly kinds: MessageKinds;
  readonly #reading: JsonReading;
  readonly #isLive: boolean;
  #surveyed = 0;
  #hasWarned = false;

  constructor(reading: JsonReading, isLive: boolean) {
    this.kinds = new MessageKinds(reading.fields.tests);
    this.#reading = reading;
    this.#isLive = isLive;
  }

  /** Whether to read a record of this kind. If not, it has been ignored, or this throws. */
  admits(kind: MessageKind): boolean {
    const { kinds } = this;
    const willRefuse = kinds.isUnclear && !this.#isLive;
    // So that a refusal near the start comes before any trade.
    if (willRefuse) this.#reading.records.collector.clear();
    if (kind.is === "other" || kind.isAside || willRefuse) {
      this.#reading.ignore();
      return false;
    }
    if (!kinds.isUnclear || kind.name || kind === kinds.likeliest) return true;
    const remedy = `If it is one, add ${kinds.flagsFor(kind)}`;
    throw new TidemarkError("input", `it isn't clear that it is a trade. ${remedy}`);
  }

  /** Called after each message, and at the end. */
  check(ended: boolean): void {
    const { kinds } = this;
    const { collector } = this.#reading.records;
    if (this.#isLive) this.#warn();
    else if (kinds.isUnclear && (ended || ++this.#surveyed >= SURVEY_MESSAGES)) {
      const found = ended ? "It has" : `Up to ${collector.place(collector.position)}, it has`;

      const message = `${collector.name} ${UNCLEAR}. ${found}:${this.#choices()}`;
      throw new TidemarkError("input", message);
    }
    if (!ended) return;
    if (!collector.foundTrades) return this.#refuse();
    for (const kind of kinds.all.filter(({ isAside }) => isAside)) {
      collector.warnAbout(
        `also has records with a price, a quantity and a time under ${kind.sample!.where}, which aren't read. If they are trades, read them with ${kinds.flagsFor(kind)}.`,
      );
    }
  }

  #choices(): string {
    const { kinds } = this;
    return `${kinds.describe()}\nAdd the flags of the kind that is the trades.${kinds.adviceForAll}`;
  }

  #warn(): void {
    const { kinds } = this;
    const { collector } = this.#reading.records;
    if (this.#hasWarned) return;
    if (kinds.isUnclear) {
      collector.warnAbout(
        `${UNCLEAR}. From here on only the first kind below is read, and earlier windows may hold another:${this.#choices()}`,
      );
      this.#hasWarned = true;
    } else if (!collector.foundTrades && kinds.all.some(({ count }) => count === IDLE_RECORDS)) {
      collector.warnAbout(
        `has given no trade so far. If one of these is, add its flags:${kinds.describe()}`,
      );
    }
  }

  #refuse(): void {
    const { records, firstIgnored, sawKlines } = this.#reading;
    const { name } = records.collector;
    if (firstIgnored === undefined) return;
    const found = this.kinds.describe();
    if (found) {
      const remedy = "If one of these kinds is the trades, add its flags";
      throw new NotTrades(
        name,
        `none of its records says it is a trade. It has:${found}\n${remedy}`,
      );
    }
    if (sawKlines) throw new NotTrades(name, KLINES);
    const first = `The first is ${quote(firstIgnored, 200)}`;
    const remedy =
      "If that holds trades, name their keys or paths: --columns time=KEY,price=KEY,quantity=KEY, where a key may be such as data.*.px";
    throw new NotTrades(name, `none of its records is a trade. ${first}. ${remedy}`);
  }
}
