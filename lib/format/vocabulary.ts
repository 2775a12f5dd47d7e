import { splitSymbol } from "../../engine/trades/market-symbols";
import { formatExact } from "./numbers";

/** How the page, the report and copied code speak of what a tape holds: trades, or plain events. */
export interface Vocabulary {
  /** Prices, volumes, sides and markets. Plain events have only their count. */
  hasAmounts: boolean;
  /**
   * Our own text about trades and symbols, in these words. What a user wrote, such as the key
   * `/trades`, must be an insert of a tagged template, as those are left alone.
   */
  say: (text: string | TemplateStringsArray, ...inserts: (string | number)[]) => string;
  /** A symbol or key as it is shown. A key past `lengthMax` loses its middle. */
  name: (symbol: string, lengthMax?: number) => string;
  /** The same within a sentence, where a key such as `/` would pass for punctuation. */
  mention: (symbol: string, lengthMax?: number) => string;
  /** A symbol's coin and market. A key has no market, though it may look marked, as `X.P` does. */
  split: typeof splitSymbol;
  /** One of them within a sentence, given its time as text. */
  describe: (event: { symbol: string; quantity: string; price: string }, time: string) => string;
}

const saying =
  (reword: (text: string) => string): Vocabulary["say"] =>
  (text, ...inserts) =>
    typeof text === "string"
      ? reword(text)
      : text.map((part, at) => reword(part) + (inserts[at] ?? "")).join("");

export const TRADE_WORDS: Vocabulary = {
  hasAmounts: true,
  say: saying((text) => text),
  name: (symbol) => symbol,
  mention: (symbol) => symbol,
  split: splitSymbol,
  describe: ({ symbol, quantity, price }, time) =>
    `${symbol} ${formatExact(quantity)} at ${formatExact(price)}, traded at ${time}`,
};

const inEventWords = (text: string): string =>
  text
    .replace(/\b([Aa]) (?=[Tt]rade\b)/g, "$1n ")
    .replace(/\btrade(?!d)/g, "event")
    .replace(/\bTrade(?!d)/g, "Event")
    .replace(/\bsymbol/g, "key")
    .replace(/\bSymbol/g, "Key");

const KEY_SHOWN_MAX = 48;

/** A browser folds such spaces away, and two keys would look the same. */
const looksFolded = (key: string): boolean => /^\s|\s$|\s\s|\p{Cc}/u.test(key);

function nameKey(key: string, lengthMax = KEY_SHOWN_MAX): string {
  if (key === "") return "(no key)";
  const text = looksFolded(key) ? JSON.stringify(key) : key;
  if (text.length <= lengthMax) return text;
  // Paths and addresses tend to differ at their ends.
  const [letters, half] = [[...text], Math.floor((lengthMax - 1) / 2)];
  if (letters.length <= lengthMax) return text;
  return `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
}

function mentionKey(key: string, lengthMax?: number): string {
  const name = nameKey(key, lengthMax);
  return key === "" || looksFolded(key) ? name : `"${name}"`;
}

export const EVENT_WORDS: Vocabulary = {
  hasAmounts: false,
  say: saying(inEventWords),
  name: nameKey,
  mention: mentionKey,
  split: (key) => ({ bare: key, market: null }),
  describe: ({ symbol }, time) =>
    `${symbol === "" ? "An event" : mentionKey(symbol)}, stamped ${time}`,
};

export function vocabularyOf(plainEvents: boolean | undefined): Vocabulary {
  return plainEvents ? EVENT_WORDS : TRADE_WORDS;
}
