import { POWERS_OF_TEN } from "../../trades/decimal";
import type { SymbolTable } from "../../trades/symbols";
import { NEWLINE } from "../bytes/line-splitter";
import { SENT_AHEAD_MS_MAX } from "../file-options";
import type { ReadRows } from "../records/read-rows";
import type { Columns } from "../threads/shared-rows";
import * as cells from "./cell-code";
import type { CellAction, RowPlan } from "./row-plan";
import { SymbolCells } from "./symbol-cells";
import { TimeCells } from "./time-cells";

/** Bytes are read up to eight at a time, so the last few of a chunk are left to the plain reader. */
const SLACK_BYTES = 8;
/** The first calls are short. V8 would otherwise optimise a loop whose end it hasn't seen, in vain. */
const STRETCH_BYTES = 256;
const LOOPS_KEPT = 32;

/** Fills the columns that the layout has. Returns where the first unread line starts. */
type RowLoop = (
  bytes: Buffer,
  from: number,
  end: number,
  batch: ReadRows,
  symbolCells: SymbolCells,
  timeCells: TimeCells,
) => number;

/**
 * Reads rows of plain numbers straight from bytes into columns, with no allocation for each.
 * It stops at the first line that is unusual in any way, and leaves that to the plain reader.
 */
export class FastRows {
  readonly plan: RowPlan;
  readonly #loop: RowLoop;
  readonly #symbolCells: SymbolCells;
  readonly #timeCells: TimeCells;
  /** The columns that the layout lacks, and the value that each then has. */
  readonly #constants: [keyof Columns, number][];
  #stretch = STRETCH_BYTES;

  constructor(plan: RowPlan, symbols: SymbolTable) {
    this.#loop = compile(loopCode(plan));
    this.plan = plan;
    const afterSymbol = plan.texts[plan.steps.indexOf("symbol") + 1]!.charCodeAt(0);
    this.#symbolCells = new SymbolCells(symbols, afterSymbol, !plan.isOfMessages);
    this.#timeCells = new TimeCells(plan.offsetMs);
    const written = columnsWrittenBy(plan);
    const symbol = plan.symbol === null ? NaN : symbols.intern(plan.symbol);
    const defaults = { symbol, id: NaN, arrival: NaN, count: 1, flags: 0, nanos: 0 };
    this.#constants = (Object.keys(defaults) as (keyof typeof defaults)[])
      .filter((column) => !written.includes(column))
      .map((column) => [column, defaults[column]]);
  }

  /** Adds rows, one a line, up to `to` and while there is room. Returns where it stopped. */
  read(bytes: Buffer, from: number, batch: ReadRows, to = bytes.length): number {
    if (bytes.length - from <= SLACK_BYTES) return from;
    const end = bytes.lastIndexOf(NEWLINE, Math.min(to - 1, bytes.length - SLACK_BYTES));
    const first = batch.length;
    let next = from;
    for (let stop = from; next >= stop && next < end;) {
      stop = Math.min(end, next + this.#stretch);
      this.#stretch = Math.min(this.#stretch + STRETCH_BYTES, bytes.length + STRETCH_BYTES);
      next = this.#loop(bytes, next, stop, batch, this.#symbolCells, this.#timeCells);
    }
    if (batch.length === first) return next;
    for (const [column, value] of this.#constants) batch[column].fill(value, first, batch.length);
    return next;
  }
}

/** A step's code, and the batch's columns that it gives. */
interface Step {
  code: (plan: RowPlan) => string;
  gives: string[];
}

const STEPS: Record<CellAction, Step> = {
  price: { code: () => cells.amount("price"), gives: ["price", "priceScale"] },
  quantity: { code: () => cells.amount("quantity"), gives: ["quantity", "quantityScale"] },
  time: { code: (plan) => cells.time("time", plan), gives: ["time"] },
  epochTime: { code: (plan) => cells.time("time", { ...plan, only: "epoch" }), gives: ["time"] },
  arrival: arrivalStep(),
  epochArrival: arrivalStep("epoch"),
  dateArrival: arrivalStep("date"),
  sent: { code: () => cells.time("sent", { takesSeconds: false, only: "epoch" }), gives: [] },
  id: { code: () => cells.whole("id"), gives: ["id"] },
  count: { code: () => cells.whole("count"), gives: ["count"] },
  first: { code: () => cells.whole("first"), gives: [] },
  last: { code: () => cells.whole("last"), gives: ["count"] },
  maker: { code: () => cells.MAKER, gives: ["flags"] },
  side: { code: () => cells.SIDE, gives: ["flags"] },
  backfill: { code: () => cells.NO_BACKFILL, gives: [] },
  symbol: { code: () => cells.SYMBOL, gives: ["symbol"] },
  exchange: { code: (plan) => cells.exactly(plan.exchange!), gives: [] },
  skip: { code: (plan) => cells.skip(plan.texts[1]!.charCodeAt(0)), gives: [] },
  skipNumber: { code: () => cells.SKIP_NUMBER, gives: [] },
  skipName: { code: () => cells.SKIP_NAME, gives: [] },
};

function arrivalStep(only?: "epoch" | "date"): Step {
  return {
    code: ({ takesSeconds }) => cells.time("arrival", { takesSeconds, only }),
    gives: ["arrival"],
  };
}

function columnsWrittenBy({ steps, keepsNanos, isOfMessages }: RowPlan): string[] {
  return [
    ...steps.flatMap((step) => STEPS[step].gives),
    ...(keepsNanos ? ["nanos"] : []),
    ...(isOfMessages && steps.includes("last") ? ["lastTradeId"] : []),
  ];
}

/**
 * A loop that is written out for one layout keeps its values in registers, and is over twice as fast
 * as one that walks the steps. No text from the input enters the code.
 */
function loopCode(plan: RowPlan): string {
  const { steps, texts } = plan;
  const columns = columnsWrittenBy(plan);
  // One symbol's decimals must not be passed on to another.
  const forgetScales = plan.symbol === null ? "priceScale = quantityScale = 0;" : "";
  return `return function readRows(bytes, at, end, batch, symbolCells, timeCells) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { capacity, ${columns.map((name) => `${name}: ${name}Column`).join(", ")} } = batch;
    let ${columns.map((name) => `${name} = 0`).join(", ")}, first = 0, last = 0, sent = 0;
    let word = 0, start = 0, stops = 0, isBuy = 0, fraction = 0, places = 0, part = 0;
    let row = batch.length, lineStart = at;
    rows: for (; at < end && row < capacity; row++, lineStart = at) {
      ${forgetScales}
      ${steps.map((step, at) => cells.exactly(texts[at]!) + STEPS[step].code(plan)).join("")}
      ${cells.exactly(texts.at(-1)!)}
      ${cells.LINE_END}
      ${steps.includes("last") ? "count = last - first + 1;" : ""}
      ${columns.includes("lastTradeId") ? "lastTradeId = last;" : ""}
      ${steps.includes("sent") ? `if (time > sent + ${SENT_AHEAD_MS_MAX}) break;` : ""}
      ${columns.includes("count") ? "if (count < 1 || count > 1e9) break;" : ""}
      ${columns.map((name) => `${name}Column[row] = ${name};`).join("\n")}
    }
    batch.length = row;
    return lineStart;
  }`;
}

/** Files of one layout share a loop, which is then optimised only once. */
const loops = new Map<string, RowLoop>();

function compile(code: string): RowLoop {
  let loop = loops.get(code);
  if (loop) return loop;
  if (loops.size >= LOOPS_KEPT) loops.clear();
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const make = new Function("powers", code) as (powers: Float64Array) => RowLoop;
  loops.set(code, (loop = make(POWERS_OF_TEN)));
  return loop;
}
