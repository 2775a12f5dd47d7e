// A line that the plain reader took for one trade is the pattern for a fast reader. Only the values
// that are known to decide nothing else may vary. All other bytes of a line must be the same.
import { actionsFor, type CellAction, planOf, type RowPlan } from "../lines/row-plan";
import { type Role, unusedColumns } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import { formsFor } from "../venues/venue-reader";
import type { LoneTrade } from "./json-records";
import { cellOf, JsonObject, type JsonValue } from "./json-value";
import { kindPlaces } from "./labels";

/** The code for a longer line would be too long to optimise. */
const LINE_LENGTH_MAX = 1024;
/** Printable ASCII with no escapes, up to the end of a message. */
const PLAIN_LINE = /^[\t -[\]-~]*[}\]]$/;
const TOKEN = /(?:"([^"]*)"|'([^']*)'|([\w.+-]+))(\s*:)?/g;
const NO_WORD = /^([\d.]*|true|false)$/i;
const STREAM_NAME = /^[a-z0-9]+(?=@(aggTrade|trade)$)/;
/** These may decide whether a record counts, so they must stay as they are. */
const FIXED: readonly Role[] = ["date", "type", "kind", "market", "margin", "sent"];

/** A stretch of the line. */
export interface LinePart {
  at: number;
  text: string;
}

interface Scalar extends LinePart {
  isQuoted: boolean;
  /** The object that it is in, if any, and its place there. */
  holder: JsonValue;
  place: number;
}

type Slot = LinePart & { action: CellAction };

/** `start` is where the message begins, and `received` a time before it. Null if its like needs the plain reader. */
export function planMessages(
  line: string,
  start: number,
  received: LinePart | undefined,
  trade: LoneTrade,
  records: RecordReader,
): RowPlan | null {
  const { record, layout, around } = trade;
  if (line.length > LINE_LENGTH_MAX || !PLAIN_LINE.test(line)) return null;
  if (!isReadAsItStands(trade, records)) return null;
  const actions = actionsFor(layout, records, FIXED);
  const scalars = actions && scalarsIn(line, start, trade.message);
  if (!scalars?.some(({ holder }) => holder === record)) return null;

  const slots: Slot[] = [];
  const outside = scalars.filter(({ holder }) => holder !== record);
  for (const scalar of scalars) {
    const action = scalar.holder === record && actionOn(scalar, actions![scalar.place]!, trade);
    if (action) slots.push({ ...scalar, action });
  }
  const has = (action: CellAction): boolean => slots.some((slot) => slot.action === action);
  if (has("first") !== has("last")) return null;
  if (has("symbol")) slots.push(...outside.flatMap(streamName));
  if (around.arrival !== undefined && !has("arrival") && !has("epochArrival")) {
    const times = [...(received ? [received] : []), ...outside].filter(
      ({ text }) => records.timeIn(text) === around.arrival,
    );
    if (times.length !== 1) return null;
    slots.push({ ...times[0]!, action: arrivalAction(times[0]!) });
  }

  slots.sort((one, other) => one.at - other.at);
  const ends = [0, ...slots.map(({ at, text }) => at + text.length)];
  const texts = ends.map((end, index) => line.slice(end, slots[index]?.at));
  // Other digits beside a receive time might be taken for a part of it.
  if (received && /\d/.test(line.slice(0, start).replace(received.text, ""))) return null;
  const { batch } = records.collector;
  const symbol = batch.symbols.name(batch.symbol[batch.length - 1]!);
  const steps = slots.map(({ action }) => action);
  return { ...planOf(layout, steps, texts, symbol), isOfMessages: true };
}

/** Whether no flag, and nothing else in its message, bears on what its values mean. */
function isReadAsItStands({ record, layout, around }: LoneTrade, records: RecordReader): boolean {
  const { choice, where } = records.options;
  const { exchange, margin } = layout.columns;
  if (choice || where?.length || Object.keys(layout.hints ?? {}).length > 0) return false;
  if (layout.sideIs || layout.venue || layout.timeRules.offsetMs || around.segment) return false;
  if (exchange !== undefined || layout.contracts || record.values[margin ?? -1] === "2")
    return false;
  // Any word may yet turn out to be the symbol.
  const isWord = ({ at }: { at: number }): boolean => !NO_WORD.test(cellOf(record.values[at]!));
  return !(records.seeksSymbol && unusedColumns(layout).some(isWord));
}

/** Null for a value of the record that must stay as it is. */
function actionOn(
  { text, isQuoted, place }: Scalar,
  action: CellAction,
  { record, layout }: LoneTrade,
): CellAction | null {
  if (record.values[place] === "") return null;
  if (action === "time") return isQuoted ? action : "epochTime";
  if (action === "arrival") return isQuoted ? action : "epochArrival";
  if (action !== "skip") return action;
  if (place === layout.columns.sent) return "sent";
  const fixed = [...FIXED.map((role) => layout.columns[role]), ...kindPlaces(record.keys)];
  const isFixed = fixed.includes(place) || layout.kindColumns?.includes(place);
  return !isFixed && /^\d+(\.\d+)?$/.test(text) ? "skipNumber" : null;
}

function arrivalAction(cell: LinePart | Scalar): CellAction {
  if ("isQuoted" in cell && cell.isQuoted) return "arrival";
  return cell.text.includes(":") ? "dateArrival" : "epochArrival";
}

/** The symbol in `btcusdt@trade` says nothing where the record has its own. */
function streamName({ at, text, holder, place }: Scalar): Slot[] {
  const isStream = holder instanceof JsonObject && holder.keys[place] === "stream";
  const name = isStream ? STREAM_NAME.exec(text)?.[0] : undefined;
  return name === undefined ? [] : [{ at, text: name, action: "skipName" }];
}

/** Where each of a message's values stands in its line. Null if that isn't clear, or a value could make it another exchange's. */
function scalarsIn(line: string, start: number, message: JsonValue): Scalar[] | null {
  const tokens = [...line.slice(start).matchAll(TOKEN)].filter(([, , , , colon]) => !colon);
  const scalars: Scalar[] = [];
  const walk = (holder: JsonObject | JsonValue[]): boolean => {
    const isObject = holder instanceof JsonObject;
    if (formsFor(isObject ? holder.keys : null).length > 0) return false;
    return (isObject ? holder.values : holder).every((value, place) => {
      if (typeof value !== "string") return walk(value);
      const token = tokens[scalars.length];
      const [, double, single, bare] = token ?? [];
      const text = double ?? single ?? bare;
      if (text === undefined || (text !== value && value !== "")) return false;
      const isQuoted = bare === undefined;
      scalars.push({ at: start + token!.index + Number(isQuoted), text, isQuoted, holder, place });
      return true;
    });
  };
  return typeof message !== "string" && walk(message) && scalars.length === tokens.length
    ? scalars
    : null;
}
