import {
  DUMPED_MARKETS,
  givesOnlyTrades,
  namesOnTape,
  openSource,
  sourceKind,
  SOURCES,
} from "../../engine/connectors/source-registry";
import { messageOf } from "../../engine/errors";
import { marketsIn } from "../../engine/exchange/markets/market-list";
import type { SourceOptions } from "../../engine/io/trade-source";
import type { Store } from "../../engine/tape/store";
import { splitSymbol } from "../../engine/trades/market-symbols";
import { type FirstSource, givenSource, pickedSource, symbolsNotice } from "./first-source";
import type { SourceSetup } from "./served-source";
import { recall, shownName } from "./tape-choice";

export interface SourceSwitchOptions {
  /** A SOURCE as the command takes it, or null for none: to follow a Flink job alone. */
  source: string | null;
  /** No flag named it, so the source that was last picked on the page is served in its place. */
  isDefaultSource?: boolean;
  sourceOptions?: SourceOptions;
  /** The pace of a recording or the simulator; Infinity is `max`. By default 1. */
  speed?: number;
}

/** Opens a source with the options that the flags, and what the data folder remembers, give it. */
export class SourceOpener {
  /** The SOURCE of the live source that was served last. */
  lastLive: string | undefined;
  readonly #store: Store;
  readonly #flags: SourceSwitchOptions;
  readonly #playAtOnce: () => void;
  #first: FirstSource = { name: "" };

  /** `playAtOnce` is called if the recording that is served needs no pacing. */
  constructor(store: Store, flags: SourceSwitchOptions, playAtOnce: () => void) {
    this.#store = store;
    this.#flags = flags;
    this.#playAtOnce = playAtOnce;
  }

  /** The flag's source, else the one picked on the page, else the default. */
  async openFirst(source: string): Promise<SourceSetup> {
    const { isDefaultSource: isDefault = false, sourceOptions: options = {} } = this.#flags;
    const given = { source, isDefault, options };
    const picked = pickedSource(this.#store, given);
    if (!picked) return this.#openFirst(givenSource(this.#store, given));
    // What was picked must never keep the server, and so the page, from starting.
    return this.#openFirst({ name: picked }).catch((error: unknown) => {
      const notice = `${picked} was picked on the page, and can't be served. ${messageOf(error)}`;
      return this.#openFirst({ ...givenSource(this.#store, given), notice });
    });
  }

  /** A source that a user has picked. The flags' symbols count only if it has none stored. */
  open(name: string): Promise<SourceSetup> {
    const flags = this.#flags.sourceOptions ?? {};
    const given = givesOnlyTrades(name) ? optionsForTrades(flags) : flags;
    const { symbols = given.symbols } = recall(this.#store, sourceKind(name), given);
    // They cut the source given at start. An exchange that a user picks is live.
    const uncut = SOURCES[sourceKind(name)].can.subscribe && { from: undefined, to: undefined };
    return this.#open(name, { ...given, ...uncut, symbols: symbolsFor(name, symbols) });
  }

  async #openFirst(first: FirstSource): Promise<SourceSetup> {
    const { name } = (this.#first = first);
    const given = this.#flags.sourceOptions ?? {};
    const stored = recall(this.#store, sourceKind(name), given);
    const picked = symbolsFor(name, stored.pickedSymbols);
    const symbols = given.symbols ?? picked ?? symbolsFor(name, stored.symbols);
    const setup = await this.#open(name, { ...given, symbols });
    const wanted = setup.can.subscribe && namesOnTape([name], { symbols: picked });
    const ofSymbols = wanted && setup.symbols ? symbolsNotice(wanted, setup.symbols) : undefined;
    return { ...setup, overridden: { source: first.notice, symbols: ofSymbols } };
  }

  async #open(name: string, given: SourceOptions): Promise<SourceSetup> {
    const givenSpeed = this.#flags.speed ?? given.speed;
    const speed = givenSpeed ?? 1;
    const isFirst = ownSourceOf(name) === ownSourceOf(this.#first.name);
    const { stream } = recall(this.#store, sourceKind(name), given);
    const options: SourceOptions = {
      ...given,
      dataFolder: this.#store.folder,
      stream: isFirst ? given.stream : undefined,
      storedStream: stream ?? (isFirst ? this.#first.stream : undefined),
      // A pace meant for a recording would make the simulator race.
      speed: isFirst ? speed : 1,
    };
    // Typed lines come at their own pace already.
    const onTypedLines = givenSpeed === undefined ? this.#playAtOnce : undefined;
    const opened = await openSource([name], { ...options, onTypedLines });
    const { live } = opened.source;
    if (live) this.lastLive = name;
    const pastOf = live ? undefined : DUMPED_MARKETS.get(name);
    // Under the market's own name, its recording would be taken for the live tape.
    const shown = pastOf ? opened.source.status().label : shownName(name);
    return { ...opened, name: shown, options, speed, pastOf };
  }
}

/** For an exchange or the simulator: less the flags that say how to read plain events. */
export function optionsForTrades(options: SourceOptions): SourceOptions {
  if (!options.events) return options;
  const ofEvents = ["events", "symbols", "assumeSymbol", "columns", "where", "timeUnit"];
  return Object.fromEntries(Object.entries(options).filter(([key]) => !ofEvents.includes(key)));
}

/** The source whose tape it is. */
function ownSourceOf(name: string): string {
  return name === "auto" ? "binance" : (marketsIn(name)?.[0] ?? name);
}

/** Less those of markets that this source doesn't have. */
function symbolsFor(name: string, symbols: string[] | undefined): string[] | undefined {
  const markets = marketsIn(name === "auto" ? "binance" : name);
  if (!markets) return symbols;
  return symbols?.filter((symbol) => markets.includes(splitSymbol(symbol).market ?? markets[0]));
}
