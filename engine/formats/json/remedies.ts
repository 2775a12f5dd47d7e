// Why a JSON record can't be read as a trade, with the flag that would read it.
import { Ambiguous, pastable } from "../faults";
import { missingRoles, type RecordLayout } from "../records/layout";
import { isObjectSpot, type JsonSpot } from "./json-path";
import { cellOf, type JsonValue } from "./json-value";
import { looksLikePair } from "./labels";
import type { JsonFields, RecordValues } from "./json-fields";

const BITFINEX_REST = "--columns id=1,time=2,quantity=3,side=3,price=4";
const BITFINEX_SOCKET = "--columns id=2.0,time=2.1,quantity=2.2,side=2.2,price=2.3 --where 2=te";

export const isListOfRows = (value: JsonValue): boolean =>
  Array.isArray(value) && Array.isArray(value[0]);

export function lacking(layout: RecordLayout, holder: JsonSpot, fields: JsonFields): string {
  const missing = missingRoles(layout);
  const fault = `it has no ${missing.join(" or ")}`;
  for (let spot = holder.parent; spot && missing.join() === "time"; spot = spot.parent) {
    if (!isObjectSpot(spot)) continue;
    const key = spot.value.keys[fields.usualLayout(spot.value.keys).columns.time ?? -1];
    if (key) return `${fault}. ${pastable("--columns", `time=${key}`)} takes its message's`;
  }
  return `${fault}. --columns ${missing.map((role) => `${role}=KEY`).join()} names it`;
}

export function unknownList(list: JsonValue[]): string {
  const fault = "it is a list in no known layout";
  const nested = list.findIndex((value) => Array.isArray(value));
  const inner = (list[nested] ?? list) as JsonValue[];
  const isMany = isListOfRows(inner);
  const row = (isMany ? inner[0] : inner) as JsonValue[];
  if (row.length === 4 && /^1\d{12}$/.test(cellOf(row[1]!))) {
    return `${fault}. If it is Bitfinex's, add ${nested < 0 ? BITFINEX_REST : BITFINEX_SOCKET}`;
  }
  if (nested < 0) return `${fault}. Name its values, such as --columns time,price,quantity`;
  const start = `${nested}.${isMany ? "*." : ""}`;
  const flag = pastable("--columns", `time=${start}0,price=${start}1,quantity=${start}2`);
  return `${fault}. Name its values by paths, which count from 0, such as ${flag}`;
}

/** Crypto.com has the side under `s`, where Binance has the symbol. */
export function refuseSideAsSymbol({ names, values, layout }: RecordValues): void {
  const { symbol = -1, maker } = layout.columns;
  const word = values[symbol];
  if (names[symbol] !== "s" || typeof word !== "string" || !/^(buy|sell)$/i.test(word)) return;
  const pair = names.find((_, at) => looksLikePair(cellOf(values[at]!)));
  const columns = ["side=s", pair && `symbol=${pair}`, maker !== undefined && "maker=-"];
  const flag = pastable("--columns", columns.filter(Boolean).join());
  throw new Ambiguous("symbol", word, `is a side. If it is the taker's, add ${flag}`);
}
