import { ROW_COLUMNS } from "../output/row-format";
import { type HeaderName, readNames, placeRoles, spellingsOf, words } from "./header-names";
import { addSigns } from "./header-signs";
import type { RecordLayout, Role } from "./layout";

export { eventLayoutFromNames } from "./event-header";

/** The usual spellings, best first, in lower case without punctuation. Single letters are exact. */
const SPELLINGS: Record<Role, string> = {
  time: `T tradetime transacttime transactiontime tradetimestamp tradets executiontime executedat
    exectime exchangetime exchangetimestamp exchangets exchts timeexchange tsevent timestamp time
    ts unixtime unixtimestamp unix epoch epochtime datetime tradedatetime createdat createdtime
    createtime mts tradedate date eventtime E t`,
  price: "p price tradeprice executionprice fillprice execprice filledprice px prc rate",
  quantity: `q qty quantity baseqty basequantity baseamount basevolume basesize tradequantity
    tradeqty tradesize size sz executedqty executed filled amount tradeamount tradevolume volume vol v
    execqty filledqty fillsz contracts`,
  symbol: `s symbol sym pair tradingpair ticker instrument instrumentid instid productid
    instrumentname instrumentsymbol instrumentcode symbolname symbolid tickersymbol tradingsymbol
    currencypair pairname market marketname marketsymbol product productcode contractname
    contractcode contract coin`,
  id: "aggtradeid aggregatetradeid aggregateid aggid tradeid tid id trdmatchid execid t a i",
  side: "side takerside aggressorside aggressor tradeside direction buysell makerside S",
  maker: `m isbuyermaker buyermaker buyerismaker isbuyermarketmaker isthebuyerthemarketmaker
    wasthebuyerthemaker isbuyerthemaker ismarketmaker marketmaker ismaker maker`,
  count: "count tradecount",
  first: "f firsttradeid firstid infof",
  last: "l lasttradeid lastid infol",
  arrival: `arrival arrivaltime localtimestamp localts receivetime receivedtime receivedat received
    receivets recvtime recvts recv tsrecv receipttimestamp`,
  backfill: "backfill",
  date: "date tradedate",
  type: "type",
  kind: "e eventtype",
  sent: "E",
  market: "X",
  margin: "st",
  info: "info",
  exchange: "exchange venue exchangename",
};
const VOCABULARY = spellingsOf(SPELLINGS);
const QUANTITIES = words(SPELLINGS.quantity);
const OWN_NAMES: readonly string[] = ROW_COLUMNS.event;

const QUOTE_ASSET = /^(quote|usd[tc]?|fdusd|busd|eur)$/i;

/** Finds each role's column among the names of a header or the keys of an object. */
export function layoutFromNames(names: readonly string[]): RecordLayout {
  const read = readNames(names, VOCABULARY);
  const keys = read.map((name) => name.key);
  const layout = placeRoles(names, read, VOCABULARY, (role, name, { price }) =>
    misleads(role, name, keys, read[price ?? -1]),
  );
  const { columns } = layout;
  const used = Object.values(columns);
  layout.otherQuantities = [...keys.keys()]
    .filter((at) => !used.includes(at) && QUANTITIES.includes(keys[at]!))
    .map((at) => ({ at, name: names[at]! }));
  addSigns(layout, read);
  const { smallUnit, offsetMs } = read[columns.time ?? -1] ?? {};
  layout.ownNames = names.every((name) => OWN_NAMES.includes(name));
  layout.timeRules = layout.ownNames
    ? { smallUnit: "ms", exported: names.length === OWN_NAMES.length }
    : { smallUnit, offsetMs };
  return layout;
}

/** Whether a name that usually has this role means something else beside the other columns. */
function misleads(
  role: Role,
  { key, note }: HeaderName,
  keys: string[],
  price?: HeaderName,
): boolean {
  switch (role) {
    case "time":
      // In a Binance message these are the message's time and the trade's id.
      return (key === "E" || key === "t") && keys.includes("e");
    case "quantity":
      return note !== undefined && (QUOTE_ASSET.test(note) || note === price?.note);
    case "id":
      if (key === "i") return !isBybits(keys);
      // Beside `b`, `a` is the seller's order.
      return key.length === 1 && (!keys.includes("p") || (key === "a" && keys.includes("b")));
    case "side":
      return key === "S" && !isBybits(keys);
    case "maker":
      return keys.includes("isbuyer") || (keys.includes("side") && !/^m$|buyer/.test(key));
    default:
      return false;
  }
}

function isBybits(keys: readonly string[]): boolean {
  return ["T", "S", "p", "v"].every((key) => keys.includes(key));
}
