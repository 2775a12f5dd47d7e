import { parseDefinition } from "../../../engine/queries/definition";
import { TIME_CASES, WINDOW_CASES } from "../../../testing/worked-cases";
import { readEventLines } from "../event-lines";
import { walkThrough } from "../walk";

/** The cases' times count from here. It is a whole minute, so their windows keep their edges. */
const CASE_ORIGIN = 1_700_000_040_000;
/** These need trade ids, dates and groups, which can't be typed. */
const NOT_TYPED = ["duplicates-and-aggregates.json", "local-days.json", "combined-markets.json"];

export const walkOf = (definition, text: string) =>
  walkThrough(parseDefinition(definition), readEventLines(text).events);

export function linesOf(trades, origin = 0) {
  return trades
    .map(({ time, symbol, price, quantity, arrival }) => {
      const at = arrival === undefined ? "" : ` @${(arrival - origin) / 1000}`;
      return `${(time - origin) / 1000} ${symbol} ${price} x${quantity}${at}`;
    })
    .join("\n");
}

function shifted(row) {
  const times = ["start", "end", "time", "arrival", "watermark", "windowEnd", "firedAt"];
  const moved = times.filter((key) => typeof row[key] === "number");
  return { ...row, ...Object.fromEntries(moved.map((key) => [key, row[key] - CASE_ORIGIN])) };
}

/** For `it.each`: every worked case that can be typed, on the playground's axis. */
export const TYPED_CASES = [...WINDOW_CASES, ...TIME_CASES]
  .filter(([name]) => !NOT_TYPED.includes(name))
  .map(([name, { definition, events, firings, final, late }]) => [
    name,
    {
      // The cases are of files, whose delay is endless unless it is given.
      definition: { delay: "inf", ...definition },
      text: linesOf(events, CASE_ORIGIN),
      events: events.map(shifted),
      firings: firings.map(shifted),
      final: final.map(shifted),
      late: late.map(shifted),
    },
  ]);
