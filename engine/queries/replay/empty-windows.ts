import { usageError } from "../../errors";
import { sharesOf } from "../../trades/group-summary";
import type { Grid } from "../../windows/assigners";
import type { Account } from "../budget";
import { groupOf } from "../definition";
import { emptyRow } from "../fill";
import { BYTES } from "../meter";
import { assignerOf } from "../pipeline/assigner";
import type { WindowResult } from "../rows";
import type { ResultRange, ShownRequest, ShownRows } from "../tape-reads";
import type { Steps } from "../tape-view";
import type { History } from "./history";
import { newestOf, stateAt, STEP_ROWS_BUILT } from "./read-history";
import type { Replay, Subject } from "./replay";

/** What is known of one symbol's window that has no row. */
export type Describer = (start: number, end: number) => Pick<WindowResult, "incomplete" | "origin">;

interface RowSource {
  read(request: ShownRequest, reply: Account): Steps<ShownRows>;
  /** `isLoaded`: no kline that the rows need is awaited. */
  describer(symbol: string, isLoaded: boolean): Describer;
}

type WholeRequest = ShownRequest & Required<Omit<ResultRange, "symbol">>;

/** The newest rows of a range, with each symbol's empty windows between its first and last. */
export function* withEmptyWindows(
  subject: Subject,
  recent: Replay<History>,
  request: WholeRequest,
  reply: Account,
  source: RowSource,
): Steps<ShownRows> {
  const { settings } = subject;
  if (settings.shape.kind !== "tumbling")
    throw usageError("fill goes only with tumbling windows.", "fill");
  if (!request.klines) return yield* filled(subject, recent, request, reply, source);
  // A thin market's last `limit` windows with trades reach far back, and their klines are not needed.
  const newest = yield* filled(subject, recent, { ...request, limit: 1 }, reply, source);
  if (newest.rows.length === 0) return newest;
  const from = newest.rows[0]!.end - request.limit * (assignerOf(settings) as Grid).stepMs;
  if (from > request.from) {
    const near = yield* filled(subject, recent, { ...request, from }, reply, source);
    const isAwaited = ["loading", "failed"].includes(near.history!.state);
    if (isAwaited || near.rows.length === request.limit) return near;
  }
  return yield* filled(subject, recent, request, reply, source);
}

function* filled(
  { settings, budget }: Subject,
  recent: Replay<History>,
  request: WholeRequest,
  reply: Account,
  source: RowSource,
): Steps<ShownRows> {
  const grid = assignerOf(settings) as Grid;
  const shown = yield* source.read(request, reply);
  let { history } = shown;
  const { limit, to } = request;
  // Older empty windows would not be among the newest `limit` rows.
  const from = shown.rows.length < limit ? request.from : shown.rows[0]!.end - 1;
  const bySymbol = new Map<string, WindowResult[]>();
  const { keys, windows } = recent.pipeline;
  for (const key of request.symbol === undefined ? keys.all() : [keys.find(request.symbol)])
    if (key >= 0) bySymbol.set(keys.name(key), []);
  for (const row of shown.rows)
    (bySymbol.get(row.symbol) ?? bySymbol.set(row.symbol, []).get(row.symbol)!).push(row);

  const lists: Iterator<WindowResult>[] = [];
  const scratch = budget.open("read");
  try {
    for (const [symbol, rows] of bySymbol) {
      const newest = windows?.policy.frontiers.newestOf(keys.find(symbol)) ?? -Infinity;
      const lastEnd = newest >= to ? grid.endAtOrBefore(to) : (rows.at(-1)?.end ?? -Infinity);
      if (lastEnd <= from) continue;
      const first = rows[0];
      if (from > -Infinity && !(first?.close && first.start <= from)) {
        const range = { symbol, from: -Infinity, to: from, limit: 1 };
        const before = yield* source.read({ ...request, ...range }, scratch);
        rows.unshift(...before.rows);
        const { state, message } = before.history ?? {};
        if (history?.state === "ready" && state) history = { ...history, state, message };
      }
      const describe = source.describer(symbol, history?.state === "ready");
      const group = groupOf(settings, symbol);
      const shares = group && sharesOf(null, group.members);
      const empty = (start: number, end: number, close: string): WindowResult => ({
        ...emptyRow(symbol, start, end, close),
        ...(request.withFiredAt && { firedAt: null }),
        state: stateAt(recent, symbol, end),
        dropped: 0,
        ...describe(start, end),
        ...(shares && { shares }),
      });
      lists.push(newestFirst(rows, grid, from, lastEnd, empty));
      yield 1;
    }
  } finally {
    scratch.close();
  }
  const rows: WindowResult[] = [];
  for (const row of newestOf(lists)) {
    if (row.trades === 0) reply.add(BYTES.row);
    if (rows.push(row) === limit) break;
    if (rows.length % STEP_ROWS_BUILT === 0) yield 1;
  }
  return { rows: rows.reverse(), history };
}

function* newestFirst(
  rows: readonly WindowResult[],
  grid: Grid,
  from: number,
  lastEnd: number,
  empty: (start: number, end: number, close: string) => WindowResult,
): Generator<WindowResult> {
  // A window that only missed trades has no close, and is filled too.
  let last: string | null = null;
  const closes = rows.map(({ close }) => (last = close ?? last));
  for (let at = rows.length - 1, end = lastEnd; at >= 0; at--) {
    const [row, close] = [rows[at]!, closes[at]];
    for (; close && end > Math.max(row.end, from); end = grid.startOf(end))
      yield empty(grid.startOf(end), end, close);
    if (row.end <= from) return;
    yield close && !row.close ? { ...row, open: close, high: close, low: close, close } : row;
    end = row.start;
  }
}
