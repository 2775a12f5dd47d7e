import type { WatermarkPolicy } from "../../time/watermark-policy";
import type { TradeSummary } from "../../trades/summary";
import type { Assigner } from "../../windows/assigners";
import type { Lane } from "../../windows/lane";
import { WindowOperator } from "../../windows/operator";
import type { Settings } from "../definition";
import { BYTES, type Meter } from "../meter";
import type { RowKeys } from "../row-keys";
import type { Outcome } from "../rows";
import type { Observer } from "./observer";
import { rowAggregator, type RowCursor } from "./row-aggregator";

type TradeWindowOperator = WindowOperator<number, RowCursor, TradeSummary>;

/** A group's members have one key, operator and lane. The counts are each one's own. */
export interface SymbolWindows {
  readonly symbol: number;
  readonly key: number;
  /** Its name, if it is in a group. */
  readonly member: string | null;
  readonly operator: TradeWindowOperator;
  readonly lane: Lane<number, RowCursor, TradeSummary>;
  events: number;
  readonly late: Record<Outcome, number>;
}

/** Gives each symbol its operator and lane, when it is first seen. */
export class WindowsBySymbol {
  /** By symbol. A group's key has one as soon as any member has. */
  readonly states: (SymbolWindows | undefined)[] = [];
  /** One for each key with the `symbol` watermark, otherwise one in all. */
  readonly operators: TradeWindowOperator[] = [];
  readonly #settings: Settings;
  readonly #assigner: Assigner;
  readonly #keys: RowKeys;
  readonly #observer: Observer;
  readonly #meter: Meter;
  readonly #policy: WatermarkPolicy;

  constructor(
    settings: Settings,
    assigner: Assigner,
    keys: RowKeys,
    observer: Observer,
    meter: Meter,
    policy: WatermarkPolicy,
  ) {
    this.#settings = settings;
    this.#assigner = assigner;
    this.#keys = keys;
    this.#observer = observer;
    this.#meter = meter;
    this.#policy = policy;
  }

  open(symbol: number, restored?: TradeWindowOperator): SymbolWindows {
    this.#policy.include(symbol);
    if (this.states[symbol]) return this.states[symbol];
    this.#keys.refuseGroupName(symbol);
    this.#meter.account.add(BYTES.symbol);
    const key = this.#keys.of(symbol);
    const first = key === symbol ? undefined : this.open(key);
    if (first) this.#policy.frontiers.join(symbol, key);
    const shared = this.#settings.watermark === "symbol" ? undefined : this.operators[0];
    const operator = restored ?? first?.operator ?? shared ?? this.newOperator();
    const late = { updated: 0, partial: 0, dropped: 0 };
    while (this.states.length < symbol) this.states.push(undefined);
    return (this.states[symbol] = {
      symbol,
      key,
      member: this.#keys.memberOf(symbol),
      operator,
      lane: operator.lane(key),
      events: 0,
      late,
    });
  }

  newOperator(): TradeWindowOperator {
    const listener = this.#observer;
    const wantsSums = listener.fired !== undefined || listener.closed !== undefined;
    const operator: TradeWindowOperator = new WindowOperator({
      assigner: this.#assigner,
      aggregator: rowAggregator,
      latenessMs: this.#settings.latenessMs,
      listener,
      isStateless: (symbol) => !wantsSums || (listener.onlySymbol ?? symbol) !== symbol,
      meter: this.#meter,
    });
    this.operators.push(operator);
    return operator;
  }
}
