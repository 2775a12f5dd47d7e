import { isMoney, PAIR } from "./values/assets";

export const UNKNOWN_SYMBOL = "UNKNOWN";

const DUMP_NAME = /^([^\p{Ll}\s./\\]{2,64}?)-(?:trades|agg[Tt]rades)(?![a-z])/u;
/** A pair, and then a date, an ending or nothing: `XBTUSD.csv`, or Bybit's `BTCUSDT2024-01-31.csv.gz`. */
const PAIR_NAME = new RegExp(
  `^(${PAIR})(?=$|\\.|[-_ ]?20\\d\\d|[-_ ](?:[Tt]rades|TRADES|[Tt]icks))`,
);
const KRAKEN_NAME =
  /^[A-Z0-9]{2,20}(USD[TCDGQR]?|EUR|GBP|CAD|JPY|CHF|AUD|AED|XBT|ETH|DAI|DOT|SOL)$/;
const SYMBOL_FOLDER =
  /^(?:symbol|sym|pair|ticker|coin|(?:instrument|inst|product)(?:_?(?:id|name))?)=(.+)$/i;
const KEY_FOLDER = /^key=(.*)$/is;
/** What Hive and Spark write for a null. */
const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";

/** The parts of a path, from the file's own name outwards. */
function partsOf(name: string): string[] {
  return name.split(/[/\\]/).reverse();
}

/**
 * The symbol in a name such as `BTCUSDT-trades-2024-01-31.zip`. Failing that, the one in a folder
 * such as `symbol=BTCUSDT`, and then a pair that names the file or a folder.
 */
export function symbolInName(name: string): string | undefined {
  const parts = partsOf(name);
  const dump = DUMP_NAME.exec(parts[0]!)?.[1];
  if (dump !== undefined && /[\p{L}]/u.test(dump)) return withoutUnderscores(dump);
  const partition = partitionValue(parts, SYMBOL_FOLDER);
  if (partition) return partition;
  const pair = parts.map(pairIn).find((pair) => pair !== undefined);
  return pair === undefined ? krakenPairIn(parts[0]!) : withoutUnderscores(pair);
}

/** The key of plain events that lie under a folder such as `key=fridge-0`. */
export function keyInName(name: string): string | undefined {
  return partitionValue(partsOf(name), KEY_FOLDER);
}

/** Kraken names each file of its archive for the pair alone. */
export function isKrakenName(name: string): boolean {
  return krakenPairIn(partsOf(name)[0]!) !== undefined;
}

function krakenPairIn(fileName: string): string | undefined {
  const stem = fileName.split(/\.| \(\d+\)/)[0]!;
  return KRAKEN_NAME.test(stem) || (pairIn(stem) === stem && !stem.includes("-"))
    ? stem
    : undefined;
}

function pairIn(part: string): string | undefined {
  // Only before these endings is a name in lower case sure to be no word.
  const text = part.replace(/^[a-z0-9]{2,20}[-_]?usd[tc]?(?![a-z])/, (pair) => pair.toUpperCase());
  const pair = PAIR_NAME.exec(text)?.[1];
  return pair === undefined || isMoney(pair) ? undefined : pair;
}

/** freqtrade writes `BTC_USDT` and `BTC_USDT_USDT`. In a future's name the underscore belongs. */
function withoutUnderscores(symbol: string): string {
  return /_(PERP|\d{6})$|^[PF][IF]_[A-Z]{2,}USD(_|$)/.test(symbol)
    ? symbol
    : symbol.split("_").slice(0, 2).join("");
}

function partitionValue(parts: readonly string[], folder: RegExp): string | undefined {
  const value = parts
    .slice(1)
    .map((part) => folder.exec(part)?.[1])
    .find((text) => text !== undefined);
  if (value === undefined || value === NO_VALUE) return undefined;
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}
