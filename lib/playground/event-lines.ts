import { isTidemarkError, quote, TidemarkError } from "../../engine/errors";
import { parseDuration } from "../../engine/time/duration";
import { formatDecimal, parseDecimal } from "../../engine/trades/decimal";
import { symbolLetters } from "../../engine/trades/symbols";
import { seconds } from "./seconds";

export const EVENTS_MAX = 100;
export const KEYS_MAX = 6;
export const TYPED_TIME_MAX = 1_000_000_000;
export const TEXT_LENGTH_MAX = 20_000;
const KEY_LENGTH_MAX = 12;

/** What the first line has, if it gives only a time. Later lines take them from the line before. */
const FIRST_EVENT = { key: "A", price: "100" };

export interface TypedEvent {
  /** Counts from 0. */
  line: number;
  time: number;
  key: string;
  price: string;
  quantity: string;
  arrival: number;
  /** Otherwise its arrival is the newest time so far, as in a file with no receive times. */
  hasArrival: boolean;
}

export interface LineFault {
  line: number;
  message: string;
}

export interface TypedEvents {
  /** Those of the good lines, in order of arrival. */
  events: TypedEvent[];
  faults: LineFault[];
}

/** Reads lines such as `6.5 A 104 x2 @7`: time, key, price, quantity and arrival. */
export function readEventLines(text: string): TypedEvents {
  const events: TypedEvent[] = [];
  const faults: LineFault[] = [];
  let length = 0;
  for (const [line, content] of text
    .slice(0, TEXT_LENGTH_MAX + 1)
    .split("\n")
    .entries()) {
    const fault = (cause: string): void =>
      void faults.push({ line, message: `Line ${line + 1}: ${cause}.` });
    length += content.length + (line > 0 ? 1 : 0);
    const words = wordsOf(content);
    if (length > TEXT_LENGTH_MAX || (words.length > 0 && events.length === EVENTS_MAX)) {
      const limit =
        length > TEXT_LENGTH_MAX
          ? `${TEXT_LENGTH_MAX.toLocaleString("en")} characters`
          : `${EVENTS_MAX} events`;
      fault(`the playground takes ${limit}, so the rest is left out`);
      break;
    }
    try {
      if (words.length > 0) events.push(readEvent(words, line, events));
    } catch (error) {
      if (!isTidemarkError(error)) throw error;
      fault(error.message);
    }
  }
  return { events, faults };
}

export function writeEventLine(event: Omit<TypedEvent, "line">): string {
  const { time, key, price, quantity, arrival, hasArrival } = event;
  return [time / 1000, key, price]
    .concat(quantity === "1" ? [] : `x${quantity}`, hasArrival ? `@${arrival / 1000}` : [])
    .join(" ");
}

/** A line's remark, with the space before it. */
export function remarkOf(content: string): string {
  const at = content.indexOf("#");
  return at < 0 ? "" : ` ${content.slice(at)}`;
}

function wordsOf(content: string): string[] {
  return content
    .split("#", 1)[0]!
    .replace(/(\d) (m?s)\b/g, "$1$2")
    .split(/[\s,;]+/)
    .filter(Boolean);
}

function readEvent([first, ...words]: string[], line: number, earlier: TypedEvent[]): TypedEvent {
  const time = readTime("time", first!);
  const given: Partial<Record<ReturnType<typeof roleOf>, string>> = {};
  for (const word of words) {
    const role = roleOf(word);
    if (given[role] !== undefined) {
      const hint =
        role === "price" ? ". Write 1.5 with a point, a quantity as x2, an arrival as @7" : "";
      throw badLine(`${quote(word, 20)} would be a second ${role}${hint}`);
    }
    given[role] = word;
  }
  const before = earlier.at(-1);
  const clock = before?.arrival ?? 0;
  const arrival =
    given.arrival === undefined
      ? Math.max(clock, time, ...earlier.map((event) => event.time))
      : readTime("arrival", given.arrival.slice(1));
  if (before && arrival < clock) {
    throw badLine(
      `it arrives at ${seconds(arrival)}, before line ${before.line + 1} does, at ${seconds(clock)}. Lines go in order of arrival`,
    );
  }
  const usual = before ?? FIRST_EVENT;
  return {
    line,
    time,
    key: given.key === undefined ? usual.key : readKey(given.key, earlier),
    price: given.price === undefined ? usual.price : readAmount("price", given.price),
    quantity: readAmount("quantity", given.quantity?.slice(1) ?? "1"),
    arrival,
    hasArrival: given.arrival !== undefined,
  };
}

function roleOf(word: string): "arrival" | "quantity" | "key" | "price" {
  if (word.startsWith("@")) return "arrival";
  if (/^[x×][-+.\d]/.test(word)) return "quantity";
  return /^\p{L}/u.test(word) ? "key" : "price";
}

function readTime(field: string, word: string): number {
  const isBare = /^-?(\d+\.?\d*|\.\d+)$/.test(word);
  const ms = parseDuration(isBare ? `${word.replace(/^\./, "0.").replace(/\.$/, "")}s` : word);
  const named = `the ${field} ${quote(word, 20)}`;
  if (word.startsWith("-") && (isBare || ms !== null))
    throw badLine(`${named} is before the axis starts, at 0 s`);
  if ((ms ?? Number(word) * 1000) > TYPED_TIME_MAX)
    throw badLine(
      `${named} is past the limit of ${(TYPED_TIME_MAX / 1000).toLocaleString("en")} s`,
    );
  if (ms !== null) return ms;
  throw badLine(
    isBare ? `${named} is finer than a millisecond` : `${named} is not in seconds, such as 6.5`,
  );
}

function readKey(word: string, earlier: TypedEvent[]): string {
  const key = symbolLetters(word);
  if (!/^\p{L}[\p{L}\p{N}_.:]*$/u.test(key) || key.length > KEY_LENGTH_MAX)
    throw badLine(`the key ${quote(word, 20)} is not up to ${KEY_LENGTH_MAX} letters and digits`);
  if (new Set([key, ...earlier.map((event) => event.key)]).size > KEYS_MAX)
    throw badLine(`${key} is one key more than the limit of ${KEYS_MAX}`);
  return key;
}

function readAmount(field: string, word: string): string {
  const { units, scale } = parseDecimal(word, `the ${field}`);
  if (units === 0) throw badLine(`the ${field} ${quote(word, 20)} is not above zero`);
  return formatDecimal(units, scale);
}

function badLine(cause: string): TidemarkError {
  return new TidemarkError("input", cause);
}
