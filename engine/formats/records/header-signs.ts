import { type HeaderName, words } from "./header-names";
import type { Hint, RecordLayout, SideMeaning } from "./layout";

const HINTS = Object.entries({
  home: "homenotional",
  foreign: "foreignnotional",
  contracts: "contracts",
  contractSize: `contractsize ctval contractval contractvalue contractmultiplier quantomultiplier
    multiplier facevalue`,
  contractUnit: "ctvalccy contractvalcurrency contractvaluecurrency contractunit contractsizeunit",
  sizeUnit: "sizeunit quantityunit qtyunit amountunit volumeunit",
  value: "cost notional turnover quoteqty quotequantity quoteamount quotevolume",
  fee: "fee fees commission tradingfee execfee feeamount fillfee realizedpnl realizedprofit",
  order: "orderid ordertxid ordid orderno order oid",
  liquidity:
    "liquidity liquidityindicator lastliquidityind role makertaker takermaker exectype takerormaker",
  isMaker: "ismaker maker",
  isTaker: "istaker crossed",
  isBuyer: "isbuyer buyer",
} satisfies Record<Hint, string>).map(([hint, keys]) => [hint as Hint, words(keys)] as const);

/** With one of these, the fast reader would miss a conversion. */
const CHANGE_ROWS: readonly Hint[] = [
  "home",
  "contractSize",
  "sizeUnit",
  "fee",
  "liquidity",
  "isMaker",
  "isTaker",
];

const KINDS =
  words(`type channel event eventtype eventname kind msgtype messagetype recordtype rowtype
  datatype updatetype ticktype topic stream table feed action status orderstatus`);
/** Coinbase's REST reply as a table. Anyone might choose these names, so they show nothing for sure. */
const COINBASE_REPLIES = ["time tradeid price size side", "tradeid side size price time"];
const FEE_ASSETS = words("feecoin feeasset feecurrency feeccy feetoken commissionasset");

/** Adds what the columns show beyond their roles: whose layout it is, and how to take its cells. */
export function addSigns(layout: RecordLayout, read: readonly HeaderName[]): void {
  const keys = read.map(({ key }) => key);
  const has = (...wanted: string[]): boolean => wanted.every((key) => keys.includes(key));
  const hasAny = (...wanted: string[]): boolean => wanted.some((key) => keys.includes(key));
  const { columns, names = [] } = layout;
  const spells = (...wanted: string[]): boolean =>
    wanted.every((name) => names.some((written) => written.toLowerCase() === name));
  layout.klines = has("high", "low") || has("o", "h", "l", "c");
  layout.kindColumns = [...keys.keys()].filter((at) => KINDS.includes(keys[at]!));
  const hints: RecordLayout["hints"] = (layout.hints = {});
  for (const [hint, spellings] of HINTS) {
    const at = spellings
      .map((key) => keys.indexOf(key))
      .find((at) => at >= 0 && at !== columns.maker);
    if (at !== undefined) hints[hint] = at;
  }

  const isCoinMargined = has("qty", "baseqty") && hasAny("isbuyermaker", "marginasset");
  if (isCoinMargined) columns.quantity = keys.indexOf("baseqty");
  const { key: quantity = "", note = "" } = read[columns.quantity ?? -1] ?? {};
  if (quantity.startsWith("base")) layout.coinsAt = columns.quantity;
  const isGateFuture = has("contract", "size", "createtime");
  layout.contracts =
    isCoinMargined ||
    (has("contract", "size") && keys[columns.symbol ?? -1] === "contract") ||
    /^cont(s|racts?)?$/.test(note) ||
    quantity === "contracts";

  if (has("instrumentname", "amount") && hasAny("tradeseq", "indexprice", "tickdirection"))
    layout.venue = "deribit";
  else if (has("T", "S", "p", "v") || has("execid", "isblocktrade")) layout.venue = "bybit";
  else if (has("ordertxid") || has("ordtype", "tradeid")) layout.venue = "kraken";
  else if (has("tsevent", "rtype")) layout.venue = "databento";
  const isHyperliquid = has("coin", "px", "sz");
  layout.hasHashIds = isHyperliquid && keys[columns.id ?? -1] === "tid";

  const hasFee = hints.fee !== undefined;
  const isOwnFills =
    has("portfolio", "product") || (hasFee && hasAny("executed", "total", ...FEE_ASSETS));
  const sideKey = keys[columns.side ?? -1] ?? "";
  // A user's own fills have an order and the user's side. KuCoin's keys are alike, but in camel case.
  const isCoinbase =
    !has("orderid") &&
    ((has("productid", "size") && hasAny("tradeid", "makerorderid")) ||
      spells("maker_order_id", "taker_order_id", "sequence"));
  const meanings: [SideMeaning, boolean][] = [
    ["account", isOwnFills],
    ["letters", isHyperliquid || has("tsevent", "action")],
    ["maker", sideKey === "makerside"],
    ["coinbase", isCoinbase && !/taker|aggress/.test(sideKey)],
    [
      "sign",
      (columns.side ?? columns.maker) === undefined && (isGateFuture || has("mts", "amount")),
    ],
  ];
  layout.mayGiveMakers = COINBASE_REPLIES.includes(keys.filter((key) => key !== "").join(" "));
  layout.sideIs = meanings.find(([, holds]) => holds)?.[0];
  layout.needsPlainReader =
    layout.sideIs !== undefined || CHANGE_ROWS.some((hint) => hint in hints);
}
