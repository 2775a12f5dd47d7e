import { nounsFor } from "../trades/nouns";
import { KEY_LENGTH_MAX, nameFor } from "../trades/symbols";
import { readKeyList } from "./key-lists";
import { readDuration, refuse } from "./window-shape";

/** Readers for those values of a definition, and of a goal, that are more than a duration or a word. */

export const SYMBOLS_MAX = 1024;

/** `0.1%` as events in a million. The sign is required, as a bare 0.1 could mean a tenth. */
export function readShare(field: string, value: string): number {
  const percent = Number(/^(\d{1,3}(?:\.\d{1,4})?) ?%$/.exec(value.trim())?.[1] ?? value);
  if (!(percent <= 100) || (percent !== 0 && !value.includes("%")) || value.trim() === "")
    refuse(field, value, "is not a share from 0% to 100%, with at most four decimals", "0.1%");
  return Math.round(percent * 10_000);
}

/** The events in a million that may be late. */
export function readAuto(delay: string): number {
  const percent = Number(/^auto:(\d\d(?:\.\d{1,3})?)%?$/.exec(delay)?.[1]);
  if (!(percent >= 50))
    refuse("delay", delay, "needs the share wanted on time, from 50 to 99.999", "auto:99.9");
  return 1_000_000 - Math.round(percent * 10_000);
}

/** False if it is not set. */
export function readSwitch(field: string, value: unknown): boolean {
  if (value === undefined || value === null) return false;
  const text = typeof value === "string" ? value.trim() : JSON.stringify(value);
  if (text !== "true" && text !== "false") refuse(field, text, "is not true or false", "true");
  return text === "true";
}

export function readSymbols(value: unknown, areKeys = false): string[] | null {
  if (value === undefined || value === null) return null;
  const fail = (fault: string): never =>
    refuse(
      "symbols",
      typeof value === "string" ? value : JSON.stringify(value),
      fault,
      areKeys ? "/cart,/checkout" : "BTCUSDT,ETHUSDT",
    );
  const { symbol, symbols } = nounsFor(areKeys);
  const split = areKeys ? readKeyList : (text: string) => text.split(",");
  const list: unknown = typeof value === "string" ? split(value) : value;
  if (!Array.isArray(list) || list.length === 0) return fail(`must list one ${symbol} or more`);
  if (list.length > SYMBOLS_MAX)
    return fail(`lists more than the limit of ${SYMBOLS_MAX} ${symbols}`);
  const names = list.map((name: unknown) => {
    const fault = `holds something that is no ${symbol}`;
    if (typeof name !== "string") return fail(fault);
    try {
      return nameFor(name, areKeys);
    } catch {
      return fail(areKeys ? `holds a key of more than ${KEY_LENGTH_MAX} characters` : fault);
    }
  });
  return [...new Set(names)];
}

export function readDisorder(value: string): { perMillion: number; holdMsMax: number } {
  const [, percent, hold] = /^(\d{1,3}(?:\.\d{1,4})?) ?%\/(.+)$/.exec(value) ?? [];
  if (percent === undefined || hold === undefined) {
    refuse(
      "disorder",
      value,
      "is not a share of events, with at most four decimals, and a longest hold",
      "5%/3s",
    );
  }
  const perMillion = Math.round(Number(percent) * 10_000);
  if (perMillion > 1_000_000)
    refuse("disorder", value, "holds back more than 100% of events", "5%/3s");
  return {
    perMillion,
    holdMsMax: readDuration("disorder", hold, "5%/3s", { positive: true, within: value }),
  };
}
