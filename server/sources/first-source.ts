import { sourceKind, SOURCES } from "../../engine/connectors/source-registry";
import { someNames } from "../../engine/exchange/binance/connection-notices";
import { hasPeriod } from "../../engine/ingest/period";
import type { SourceOptions } from "../../engine/io/trade-source";
import { listTapes, tapeId, tapeKeys } from "../../engine/tape/catalog";
import { packValue } from "../../engine/tape/record";
import type { Store } from "../../engine/tape/store";
import type { StreamKind } from "../../engine/trades/trade";
import { saveSetting } from "../windows/stored-windows";
import { recall, shownName } from "./tape-choice";

const PICKED_KEY = ["picked-source"];

/** Null forgets the pick. Only a name that holds no path or address may be stored. */
export function rememberPick(store: Store, source: string | null): Promise<void> {
  const record = source === null ? null : packValue({ source });
  return saveSetting(store, [PICKED_KEY, record], "That won't outlast a restart");
}

export interface FirstSource {
  name: string;
  /** That of the real trades in the folder, if it is for their sake that the exchange is served. */
  stream?: StreamKind;
  /** Says that a flag has set aside the source picked on the page. */
  notice?: string;
}

interface GivenSource {
  source: string;
  /** No flag named it. */
  isDefault: boolean;
  options: SourceOptions;
}

/** The source that was last picked on the page, unless a flag says otherwise. */
export function pickedSource(store: Store, given: GivenSource): string | undefined {
  return given.isDefault && !hasPeriod(given.options) ? lastPick(store) : undefined;
}

/** What a server starts with if that is not to be. */
export function givenSource(store: Store, given: GivenSource): FirstSource {
  const { source, isDefault, options } = given;
  const stream = sourceKind(source, options) === "auto" ? realStream(store, options) : undefined;
  const name = stream ? "binance" : source;
  const picked = lastPick(store) ?? name;
  if (picked === name || (picked === "binance" && name === "auto")) return { name, stream };
  const flag = isDefault ? "--from" : `--source ${shownName(source)}`;
  const notice = `${flag} overrides the source that was picked on the page, which is ${picked}.`;
  return { name, stream, notice };
}

function lastPick(store: Store): string | undefined {
  return store.value<{ source: string }>(PICKED_KEY)?.source;
}

/** The stream of the spot trades that the folder holds. The simulator must not hide those. */
function realStream(store: Store, options: SourceOptions): StreamKind | undefined {
  const chosen = options.stream ?? recall(store, "binance", options).stream;
  const withTrades = listTapes(store).filter(
    ({ id }) => store.keys(tapeKeys(id).summaries, 1).length > 0,
  );
  return (chosen ? [chosen] : (["trade", "aggTrade"] as const)).find((stream) => {
    const id = tapeId(SOURCES.binance.tape({ name: "binance", options, stream }));
    return withTrades.some((entry) => entry.id === id);
  });
}

/** Says which of the symbols picked on the page `--symbols` has set aside, or brought back. */
export function symbolsNotice(picked: string[], followed: string[]): string | undefined {
  const lacking = (symbols: string[], others: string[], verb: string): string[] => {
    const names = symbols.filter((symbol) => !others.includes(symbol));
    return names.length > 0 ? [`${verb} ${someNames(names)}`] : [];
  };
  const changes = [
    ...lacking(picked, followed, "leaves out"),
    ...lacking(followed, picked, "adds"),
  ];
  if (changes.length === 0) return undefined;
  return `--symbols overrides the symbols that were picked on the page: it ${changes.join(", and ")}.`;
}
