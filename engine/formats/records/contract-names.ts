/**
 * What a symbol's quantities count, if not coins. `inverse`: contracts worth a sum of dollars.
 * `contracts`: contracts of some size. `dollars`: Deribit's amounts. `either`: one venue's spot pair
 * is spelled like another's inverse future.
 */
export type SizeKind = "inverse" | "contracts" | "dollars" | "either";

const EXPIRY = "[FGHJKMNQUVXZ]\\d\\d";
const DERIBIT_FUTURE = /^(BTC|ETH)-?(PERPETUAL|\d\d?[A-Z]{3}\d\d)$/;

/** Spellings that belong to one venue. Dashes are optional where `--assume-symbol` has taken them out. */
const SPELLINGS: [RegExp, SizeKind][] = [
  // Binance COIN-M, and ccxt's name for a future that is settled in its own coin.
  [/USD_(PERP|\d{6})$|^(\w+)\/USD:\2\b/, "inverse"],
  // OKX.
  [/USD-?(SWAP|\d{6})$/, "inverse"],
  [/(USD[TC]|_UM)-?SWAP$|-(USD[TC]|USD_UM)-\d{6}$|-USD(_UM)?-\d{6}-\d+-[CP]$/, "contracts"],
  // Kraken's inverse futures. Its PF_ and FF_ count coins.
  [/^[PF]I_[A-Z]{2,}USD(_|$)/, "inverse"],
  // BitMEX's and Bybit's dated futures, and KuCoin's perpetuals.
  [new RegExp(`^XBT${EXPIRY}$|USD${EXPIRY}$|..USDM$`), "inverse"],
  [new RegExp(`USD[TC]M$|^XBTM${EXPIRY}$|^XBTUSDT${EXPIRY}$`), "contracts"],
  // HTX's quarterly futures, and Coinbase Derivatives.
  [/_[CN][WQ]$/, "inverse"],
  [/-CDE$/, "contracts"],
];

/** Venues all of whose sizes are contracts, also as Tardis and ccxt name them. */
const COUNTS_CONTRACTS =
  /bitmex|delivery|coinm|huobi.?dm|(okex|okx|gate|kucoin|mexc|htx).*(swap|futures|options)/;

/** `exchange` is in lower case, or empty if it isn't known. */
export function sizeKindOf(spelling: string, exchange = ""): SizeKind | undefined {
  const symbol = spelling.toUpperCase();
  if (DERIBIT_FUTURE.test(symbol)) {
    if (exchange === "deribit") return "dollars";
    return exchange === "" ? "inverse" : undefined;
  }
  const kind = SPELLINGS.find(([pattern]) => pattern.test(symbol))?.[1];
  if (kind) return kind;
  const isInDollars =
    /^[A-Z0-9]{2,}_?USD$/.test(symbol) && !/(FD|[BT])USD$/.test(symbol.replace(/^(XBT|DOT)/, ""));
  if (COUNTS_CONTRACTS.test(exchange)) return isInDollars ? "inverse" : "contracts";
  if (symbol.includes(":") && /^(okx|gate|kucoin|mexc|htx|huobi)/.test(exchange))
    return "contracts";
  if (exchange === "bybit") return /(?<!FD|[/-])USD$/.test(symbol) ? "inverse" : undefined;
  return isInDollars && exchange === "" ? "either" : undefined;
}

/** Whether a symbol's first trade must be looked at by the plain reader, which warns of contracts. */
export function mayBeContracts(spelling: string): boolean {
  const kind = sizeKindOf(spelling);
  return kind !== undefined && (kind !== "either" || /^XBT/i.test(spelling));
}
