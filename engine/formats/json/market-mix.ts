import { quote } from "../../errors";
import { Ambiguous, pastable } from "../faults";
import type { RecordReader } from "../records/record-reader";

const SYMBOLS_WATCHED_MAX = 10_000;

/** A key of a message, and its value. */
export interface MarketSign {
  key: string;
  value: string;
}

/** Notices trades of different markets that would share a candle. */
export class MarketMix {
  readonly #records: RecordReader;
  readonly #segments = new Map<string, string>();
  #unnamed: string | undefined;

  constructor(records: RecordReader) {
    this.#records = records;
  }

  /** Warns where one symbol comes from two segments, such as spot and futures. */
  checkSegment(symbol: string, { key, value }: MarketSign): void {
    const first = this.#segments.get(symbol);
    if (!first && this.#segments.size < SYMBOLS_WATCHED_MAX) this.#segments.set(symbol, value);
    if (!first || first === value) return;
    const flags = [first, value].sort().map((one) => pastable("--where", `${key}=${one}`));
    this.#records.collector.warnAbout(
      `has ${symbol} from two markets, which are summed together. ${flags.join(" or ")} reads one of them.`,
    );
  }

  /** Throws where trades that name no symbol differ in something that may stand for one. */
  checkUnnamed({ key, value }: MarketSign): void {
    if (this.#records.options.assumeSymbol !== undefined) return;
    if (value === (this.#unnamed ??= value)) return;
    // --columns can't name a place in the row around a record.
    const flag = /^\d+$/.test(key)
      ? pastable("--where", `${key}=${this.#unnamed}`)
      : pastable("--columns", `symbol=${key}`);
    const fault = `follows ${quote(this.#unnamed)}, and the trades name no symbol. If it tells their markets apart, add ${flag}, and otherwise --assume-symbol NAME`;
    throw new Ambiguous(`key ${key}:`, value, fault);
  }
}
