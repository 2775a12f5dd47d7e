import { quote } from "../../errors";
import type { TimeUnit } from "../file-options";
import { ROW_COLUMNS } from "../output/row-format";
import { readOffset } from "../values/dates";
import type { TimeRules } from "../values/times";
import type { RecordLayout, Role } from "./layout";

/** The usual spellings, best first, in lower case without punctuation. Single letters are exact. */
const SPELLINGS: Record<Role, string> = {
  time: `T tradetime transacttime transactiontime tradetimestamp tradets executiontime executedat
    exectime exchangetime exchangetimestamp exchangets exchts timeexchange tsevent timestamp time
    ts unixtime unixtimestamp unix epoch epochtime datetime tradedatetime createdat tradedate date
    eventtime E t`,
  price: "p price tradeprice executionprice fillprice px prc rate",
  quantity: `q qty quantity baseqty basequantity baseamount basevolume basesize tradequantity
    tradeqty tradesize size sz executedqty executed filled amount tradeamount tradevolume volume vol v`,
  symbol: "s symbol sym pair tradingpair ticker instrument instrumentid instid productid market",
  id: "aggtradeid aggregatetradeid aggregateid aggid tradeid tid id t a",
  side: "side takerside aggressorside aggressor tradeside direction buysell",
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
  exchange: "exchange",
};
const NAMES = Object.entries(SPELLINGS).map(
  ([role, names]) => [role as Role, names.split(/\s+/)] as const,
);
const KNOWN = new Set(NAMES.flatMap(([, names]) => names));
const QUANTITIES = SPELLINGS.quantity.split(/\s+/);
const OWN_NAMES: readonly string[] = ROW_COLUMNS.event;

const UNIT = /(ms|millis|milliseconds|us|µs|micros|microseconds|ns|nanos|s|sec|seconds)$/;
const ZONE = /(?:utc|gmt) ?([+-]\d\d?(?::?\d\d)?)?/i;
const BRACKETS = /[([]([^()[\]]*)[)\]]$/;
const QUOTE_ASSET = /^(quote|usd[tc]?|fdusd|busd|eur)$/i;
const ABOUT_SIDE = /^(is|was)?(buy|sell|maker|taker|aggress)(?!.*(id|qty|vol|fee|price|ormaker))/;
const NAME_LENGTH_MAX = 100;

interface HeaderName extends TimeRules {
  key: string;
  /** What stood in brackets, such as the asset in `Price (USDT)`. */
  note?: string;
}

/** Finds each role's column among the names of a header or the keys of an object. */
export function layoutFromNames(names: readonly string[]): RecordLayout {
  const read = names.map(readName);
  const keys = read.map((name) => name.key);
  const layout: RecordLayout = { columns: {}, width: names.length, timeRules: {} };
  const { columns } = layout;
  const usable = (role: Role, at: number): boolean => {
    if (role !== "sent" && Object.values(columns).includes(at)) return false;
    return !misleads(role, read[at]!, keys, read[columns.price ?? -1]);
  };
  for (const [role, spellings] of NAMES) {
    for (const spelling of spellings) {
      const at = keys.findIndex((key, at) => key === spelling && usable(role, at));
      if (at < 0) continue;
      columns[role] = at;
      if (names.lastIndexOf(names[at]!) !== at) {
        layout.fault = `two columns are named ${quote(names[at]!)}`;
      }
      break;
    }
  }
  const has = (...wanted: string[]): boolean => wanted.every((key) => keys.includes(key));
  layout.klines = has("high", "low") || has("o", "h", "l", "c");
  layout.contracts = has("qty", "baseqty", "isbuyermaker");
  const unused = [...keys.keys()].filter((at) => !Object.values(columns).includes(at));
  layout.otherQuantities = unused
    .filter((at) => QUANTITIES.includes(keys[at]!))
    .map((at) => ({ at, name: names[at]! }));
  layout.unreadSide = names[unused.find((at) => ABOUT_SIDE.test(keys[at]!)) ?? -1];
  const { smallUnit, offsetMs } = read[columns.time ?? -1] ?? {};
  layout.ownNames = names.every((name) => OWN_NAMES.includes(name));
  layout.timeRules = layout.ownNames
    ? { smallUnit: "ms", exported: names.length === OWN_NAMES.length }
    : { smallUnit, offsetMs };
  return layout;
}

/** For plain events, whose key has the symbol's role. */
export function eventLayoutFromNames(names: readonly string[]): RecordLayout {
  const { columns, timeRules, width } = layoutFromNames(names);
  const { time, date, arrival } = columns;
  const placeOf = (name: string): number | undefined =>
    names.includes(name) ? names.indexOf(name) : undefined;
  const found = { time, date, arrival, symbol: placeOf("key"), id: placeOf("id") };
  const present = Object.entries(found).filter(([, at]) => at !== undefined);
  return { columns: Object.fromEntries(present), timeRules, width, events: true };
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
      // Beside `b`, `a` is the seller's order.
      return key.length === 1 && (!keys.includes("p") || (key === "a" && keys.includes("b")));
    case "maker":
      return keys.includes("isbuyer") || (keys.includes("side") && !/^m$|buyer/.test(key));
    default:
      return false;
  }
}

function readName(cell: string): HeaderName {
  if (cell.length > NAME_LENGTH_MAX) return { key: "" };
  const text = cell.trim().replace(/^(#\s*|data\.)/, "");
  if (text.length === 1) return { key: text };
  const squeeze = (words: string): string => words.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const known = (key: string): boolean => key.length > 1 && KNOWN.has(key);
  if (known(squeeze(text))) return { key: squeeze(text) };

  const note = BRACKETS.exec(text)?.[1]?.trim().toLowerCase();
  const bare = squeeze(text.replace(BRACKETS, ""));
  // Anything else in a time's brackets may be a zone, which must not be taken for UTC.
  if (note !== undefined && known(bare) && !/time|date|^ts/.test(bare)) return { key: bare, note };
  const offset = ZONE.exec(text)?.[1];
  const offsetMs = offset === undefined ? undefined : readOffset(offset);
  const zoneless = squeeze(text.replace(ZONE, ""));
  if (known(zoneless)) return { key: zoneless, offsetMs };
  const unitless = zoneless.replace(UNIT, "");
  if (!known(unitless) || !/time|epoch|unix|ts$/.test(unitless)) {
    return { key: zoneless.length > 1 ? zoneless : "" };
  }
  return { key: unitless, offsetMs, smallUnit: unitNamed(zoneless.slice(unitless.length)) };
}

function unitNamed(word: string): TimeUnit {
  if (/^(ms|milli)/.test(word)) return "ms";
  return word.startsWith("s") ? "s" : word.startsWith("n") ? "ns" : "us";
}
