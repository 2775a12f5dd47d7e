import { Admission } from "../../tape/admission";
import { TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import type { TradeInput } from "../../trades/trade";
import { type Definition, parseDefinition } from "../definition";
import { MemoryTape } from "../memory-tape";
import { RowQuery } from "../row-query";
import type { LateEvent, ResultRow, WindowResult } from "../rows";
import { TapeQuery } from "../tape-query";
import { runSteps } from "../tape-view";

export function* admitted(admission: Admission, input: TradeInput[], batchLength = Infinity) {
  for (let from = 0; from < input.length; from += batchLength) {
    const batch = new TradeBatch(new SymbolTable());
    for (const trade of input.slice(from, from + batchLength)) batch.push(trade);
    yield admission.admit(batch);
  }
}

/** `ticks` say how far, from 0 to 1, the clock gets on its way to each batch, as a live run's timer would. */
export function engineRun(
  definition: Definition,
  input: TradeInput[],
  batchLength = Infinity,
  { withFiredAt = false, ticks = [] as number[] } = {},
) {
  const admission = new Admission();
  const [firings, final, late]: [ResultRow[], ResultRow[], LateEvent[]] = [[], [], []];
  const query = new RowQuery(parseDefinition(definition, "inf"), admission.symbols, {
    firing: (row) => firings.push(row),
    final: (row) => final.push(row),
    late: (event) => late.push(event),
    withFiredAt,
    withShares: true,
  });
  let clock: number | undefined;
  for (const batch of admitted(admission, input, batchLength)) {
    const next = batch.length > 0 ? batch.arrival[0]! : admission.clock;
    for (const share of ticks) query.tick(next - Math.ceil((next - (clock ?? next)) * (1 - share)));
    query.push(batch);
    clock = admission.clock;
  }
  query.tick(admission.clock);
  query.finish();
  return { firings, final, late, counts: query.counts() };
}

export function tapeOf(input: TradeInput[], chunkLength = 16) {
  const admission = new Admission();
  const tape = new MemoryTape(admission.symbols, chunkLength);
  for (const batch of admitted(admission, input)) tape.append(batch);
  return tape;
}

export const queryOf = (definition: Definition, input: TradeInput[], chunkLength?: number) =>
  new TapeQuery(parseDefinition(definition), tapeOf(input, chunkLength));

/** The order between symbols is not promised, so rows are compared symbol by symbol. */
export const bySymbol = <Row extends { symbol: string }>(rows: Row[]) =>
  rows.toSorted((a, b) => (a.symbol < b.symbol ? -1 : a.symbol > b.symbol ? 1 : 0));

export const comparable = ({
  firings,
  final,
  late,
}: Omit<ReturnType<typeof engineRun>, "counts">) => ({
  firings: bySymbol(firings),
  final: bySymbol(final),
  late,
});

/** A trade of BTCUSDT at 100, for small timelines. */
export const trade = (time: number, more: Partial<TradeInput> = {}): TradeInput => ({
  symbol: "BTCUSDT",
  time,
  price: "100",
  quantity: "1",
  ...more,
});

/** The windows that `head`, a run of a tape's first events, has closed. `all` are the whole tape's rows. */
export function closedIn(head: TapeQuery, all: WindowResult[]) {
  const rows = runSteps(head.reads.results({ limit: 100_000 }));
  const listed = rows.filter(({ state }) => state === "closed");
  const { quietMs, latenessMs } = head.settings;
  if (quietMs === Infinity) return listed;
  // The clock also closes windows that end after the newest event, and those are not listed yet.
  const unlisted = all.filter(
    ({ symbol, end, trades }) =>
      trades > 0 && end + latenessMs <= (head.progress(symbol).watermark ?? -Infinity),
  );
  return [...listed, ...unlisted];
}
