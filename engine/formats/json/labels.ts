// What the words in a message, such as its channel's name, say about the records in it.
import { looksLikeSymbol } from "../values/assets";
import type { JsonValue } from "./json-value";
import type { MarketSign } from "./market-mix";

/** `plain` words, such as "update" or "limit", say nothing about the kind of a record. */
export type Meaning = "trade" | "other" | "unknown" | "plain";

export interface Label {
  key: string;
  value: string;
  /** The value with `*` for its symbol. */
  stem: string;
  meaning: Meaning;
  /** Which word for a trade it has. An exchange that uses two means two things. */
  tradeWord?: string;
  symbol?: string;
  /** What is left of a channel's name that may tell one market from another. */
  remainder?: string;
  /** Set if it says whether the market is spot or another. */
  segment?: MarketSign;
}

const CHANNEL_KEY = /^(ch|chan|channel(name)?|topic|stream|subject|feed|table|e)$/;
const KIND_KEY =
  /^(ev|ty|kind|event(name)?|method|action|(event|msg|message|data|record|update)?type)$/;

const SEGMENT_KEY = /^((inst|market|product)type|category)$/;
const SEGMENT_WORD = /^(spot|futures?|swap|perp)$/;

const TRADE_WORD = /^(?:public|l3)?(trade|match|deal|execution|fill|transaction)(?:e?s)?$/;
const OTHER_WORD =
  /^(.*books?\d*|depth\d*|l2|l2update|level[12]|tickers?|quotes?|bbo|bids|asks|orders?|candles?(ticks?)?\d*\w?|klines?|ohlcv?|funding|mark|index|stats|summary|heartbeats?|subscriptions?|positions?|balances?|change|instruments?)$/;
/** Beside a word for a trade, these mean something else than the public trades, or a repeat of them. */
const DOUBTFUL_WORD =
  /^(user|own|my|private|account|agg|aggre|aggregated?|cancel\w*|break|bust|correction|liquidations?)$/;
const PLAIN_WORD =
  /^(|[01]|v\d|\d+ms|b|s|buy|sell|bid|ask|limit|market|stop|maker|taker|ioc|fok|gtc|snapshot|updates?|insert|partial|subscribed?|unsubscribed?|channel|data|message|msg|recv|received?|stdout|stderr|info|debug|log|live|public|spot|futures?|swap|perp|contract|raw|detail|api|pb|all|last|push|unknown|true|false)$/;

const QUOTE_ASSETS = "usd[tcm]?|fdusd|busd|eur|gbp|jpy|krw|brl|btc|xbt|eth";
const SUFFIX = "[-_](?:perp(?:etual)?|swap|\\d{6}|\\d\\d?[a-z]{3}\\d\\d)";
const PAIR = `(?:[a-z0-9]{2,12}[-_/]?(?:${QUOTE_ASSETS})(?:${SUFFIX})?|(?:krw|usdt|btc)-[a-z0-9]{2,12}|[a-z0-9]{2,12}${SUFFIX})(?:-\\d+-[cp])?`;
const WHOLE_PAIR = new RegExp(`^${PAIR}$`, "i");
const PAIR_WITHIN = new RegExp(`(?<![a-z0-9])(?=(${PAIR})(?![a-z0-9]))`, "gi");
const CAPITALS = /(?<![a-zA-Z\d])[A-Z\d]+([-_][A-Z\d]+)*(?![a-z])/g;
const LABEL_LENGTH_MAX = 200;
const LABELS_KEPT = 1024;
const KEYS_KEPT = 4;

/** By their value. */
const labels = new Map<string, Label[]>();

const squeezed = (key: string): string =>
  key.length === 1 ? key : key.replace(/^.*\.|[-_ ]/g, "").toLowerCase();

/** The places of the keys that usually say what kind of message this is. */
export function kindPlaces(keys: readonly string[]): number[] {
  return [...keys.keys()].filter((at) => {
    const key = squeezed(keys[at]!);
    return [CHANNEL_KEY, KIND_KEY, SEGMENT_KEY].some((usual) => usual.test(key));
  });
}

/** `prefix` is the path to an object that describes another, such as `meta.`. */
export function labelsAt(
  places: readonly number[],
  keys: readonly string[],
  values: readonly JsonValue[],
  prefix = "",
): Label[] {
  const found: Label[] = [];
  for (const at of places) {
    const value = values[at];
    if (typeof value === "string" && value !== "") found.push(labelOf(prefix + keys[at]!, value));
  }
  return found;
}

export function looksLikePair(text: string): boolean {
  return text.length <= 40 && WHOLE_PAIR.test(text) && looksLikeSymbol(text);
}

/** A logged REST reply names its symbol only in its URL. */
export function symbolInUrl(text: string): string | undefined {
  const [, inQuery, inPath] =
    /[?&](?:symbol|instId|pair)=([\w-]+)|\/products\/([\w-]+)\/(?:trades|ticker)/.exec(text) ?? [];
  return inQuery ?? inPath;
}

export function labelOf(key: string, value: string): Label {
  if (key.length + value.length > LABEL_LENGTH_MAX) {
    return { key, value, stem: value, meaning: "plain" };
  }
  const known = labels.get(value);
  const found = known?.find((label) => label.key === key);
  if (found) return found;
  if (labels.size >= LABELS_KEPT) labels.clear();
  // A part of a longer text would keep all of that in memory.
  const label = readLabel(...structuredClone([key, value] as const));
  labels.set(label.value, [label, ...(known ?? []).slice(0, KEYS_KEPT)]);
  return label;
}

function readLabel(key: string, value: string): Label {
  const name = squeezed(key);
  if (SEGMENT_KEY.test(name))
    return { key, value, stem: value, meaning: "plain", segment: { key, value } };
  const isChannel = CHANNEL_KEY.test(name);
  const symbol = isChannel ? symbolInChannel(value) : undefined;
  const stem = symbol ? value.replace(symbol, "*") : value;
  const words = wordsOf(stem);
  const tradeWord = words.map((word) => TRADE_WORD.exec(word)?.[1]).find(Boolean);
  const unknown = words.filter((word) => !PLAIN_WORD.test(word) && !TRADE_WORD.test(word));
  // "limit_order" is how a trade came about.
  const isOrderType = !isChannel && words.some((word) => /^(limit|market|stop)$/.test(word));
  let meaning: Meaning = unknown.length === 0 || isOrderType ? "plain" : "unknown";
  if (tradeWord) meaning = words.some((word) => DOUBTFUL_WORD.test(word)) ? "unknown" : "trade";
  if (!isOrderType && words.some((word) => OTHER_WORD.test(word))) meaning = "other";
  // As a `type`, it may be a trade's cause. As a channel, it repeats trades or holds orders.
  if (isChannel && !tradeWord && /liquidation/i.test(stem)) meaning = "other";
  // Binance's event names are known: all but these two are no public trades.
  if (/^(e|eventtype)$/.test(name) && /^\w+$/.test(value)) {
    if (/^(agg)?_?trades?$/i.test(value)) return { key, value, stem, meaning: "trade" };
    if (name === "e" || meaning !== "trade") meaning = "other";
  }
  if (name === "stream" && /[@!]/.test(value)) {
    meaning = /@(agg)?trade$/i.test(value) ? "trade" : "other";
  }
  const remainder = isChannel && tradeWord && !symbol ? unknown.join(" ") : undefined;
  const isSegment = isChannel && words.some((word) => SEGMENT_WORD.test(word));
  const segment = isSegment ? { key, value: stem } : undefined;
  return { key, value, stem, meaning, tradeWord, symbol, remainder, segment };
}

function symbolInChannel(channel: string): string | undefined {
  const beforeAt = /^(.+)@(agg)?trade$/i.exec(channel)?.[1];
  const pair = [...channel.matchAll(PAIR_WITHIN)].find((match) => !startsWithWord(match[1]!))?.[1];
  const ticker = /^[a-z]*[tT]rades?[.:/_@]([A-Z][A-Z\d]+([-_/][A-Z\d]+)*)(?![a-z])/.exec(channel);
  // Capitals that are joined to a pair belong to it, as in PERP_BTC_USDT.
  const whole =
    pair && channel.match(CAPITALS)?.find((run) => run.includes(pair) && !/TRADE/.test(run));
  return beforeAt ?? ticker?.[1] ?? whole ?? pair;
}

/** "trades_btc" has the form of a pair too. */
function startsWithWord(text: string): boolean {
  const word = wordsOf(text)[0]!;
  return [TRADE_WORD, OTHER_WORD, PLAIN_WORD].some((words) => words.test(word));
}

function wordsOf(text: string): string[] {
  return text
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u);
}
