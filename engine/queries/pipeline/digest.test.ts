import fc from "fast-check";
import { expect, it } from "vitest";
import { Admission } from "../../tape/admission";
import { alignDown, evenPeriods } from "../../time/periods";
import { TradeBatch } from "../../trades/batch";
import { totalsOf } from "../../trades/summary";
import { SymbolTable } from "../../trades/symbols";
import type { Trade } from "../../trades/trade";
import { busyFeed, seeded, SYMBOLS, trades } from "../testing/arbitraries";
import { totals } from "../testing/naive-parts";
import { admitted, trade } from "../testing/run";
import { digestRows } from "./digest";
import { BLOCK_ROWS, DIGEST_SYMBOLS_MAX } from "./digest-loop";

const newestOf = (events: Trade[], symbol?: string) =>
  events.reduce(
    (newest, each) =>
      each.symbol === (symbol ?? each.symbol) ? Math.max(newest, each.time) : newest,
    -Infinity,
  );

function plainDigest(all: Trade[], from: number, sliceMs: number) {
  const sums = new Map<string, Trade[]>();
  const stragglers = [];
  const newest = new Map(SYMBOLS.map((symbol) => [symbol, newestOf(all.slice(0, from), symbol)]));
  for (const event of all.slice(from)) {
    const [shared, own] = [Math.max(...newest.values()), newest.get(event.symbol)!];
    const key = `${event.symbol} ${alignDown(event.time, sliceMs)}`;
    if (event.time < alignDown(shared, sliceMs)) stragglers.push({ event, shared, own });
    else sums.set(key, [...(sums.get(key) ?? []), event]);
    newest.set(event.symbol, Math.max(own, event.time));
  }
  return {
    sums: [...sums].map(([key, events]) => [key, totals(events)]),
    stragglers,
    symbols: [...new Set(all.slice(from).map(({ symbol }) => symbol))].map((symbol) => {
      const own = all.slice(from).filter((event) => event.symbol === symbol);
      return {
        symbol,
        events: own.length,
        newest: newest.get(symbol),
        lastArrival: own.at(-1)!.arrival,
      };
    }),
  };
}

/** Answers whether there was a digest to compare. */
function expectPlainDigest(input: Parameters<typeof admitted>[1], cut: number, sliceMs: number) {
  const [batch] = admitted(new Admission({ keepDuplicates: true }), input);
  const [all, from, { names }] = [[...batch!], cut % input.length, batch!.symbols];
  const newestBefore = names.map((symbol) => newestOf(all.slice(0, from), symbol));
  const slicing = { sliceAt: evenPeriods(sliceMs, 0), rowsPerSumMin: 0 };
  const digest = digestRows(batch!, from, all.length, newestBefore, slicing);
  const plain = plainDigest(all, from, sliceMs);
  expect(digest === null).toBe(4 * plain.stragglers.length > all.length - from);
  if (!digest) return false;
  expect({
    sums: digest.sums.map(({ symbol, start, summary }) => [
      `${names[symbol]} ${start}`,
      totalsOf(summary),
    ]),
    stragglers: [...digest.stragglers].map((event, at) => ({
      event,
      shared: digest.sharedNewest[at],
      own: digest.ownNewest[at],
    })),
    symbols: digest.symbols.map((each) => ({ ...each, symbol: names[each.symbol] })),
  }).toEqual(plain);
  return true;
}

it("gives the sums and stragglers of a plain pass, for any decimals, ids and ties", () => {
  let compared = 0;
  const inputs = trades(1, -20).filter((input) => input.length > 0);
  fc.assert(
    fc.property(inputs, fc.nat(10), fc.constantFrom(5, 16, 1000), (input, cut, sliceMs) => {
      if (expectPlainDigest(input, cut, sliceMs)) compared++;
    }),
    seeded(1500),
  );
  expect(compared).toBeGreaterThan(750);
});

it("does so over several blocks", () => {
  expect(expectPlainDigest(busyFeed(1, 2 * BLOCK_ROWS + 500), 123, 1000)).toBe(true);
});

it("stays exact as a sum crosses 2^53", () => {
  const input = ["9007199254740990", "1", "1", "1"].map((quantity) =>
    trade(0, { price: "1", quantity }),
  );
  expect(expectPlainDigest(input, 0, 1000)).toBe(true);
});

it("gives none for more symbols than it has room for", () => {
  const digestOfLast = (symbols: number) => {
    const batch = new TradeBatch(
      new SymbolTable(Array.from({ length: symbols }, (_, n) => `S${n}`)),
    );
    for (let row = 0; row < 9; row++) batch.push(trade(row, { symbol: `S${symbols - 1}` }));
    return digestRows(batch, 0, 9, []);
  };
  expect(digestOfLast(DIGEST_SYMBOLS_MAX)!.sums[0]!.summary.trades).toBe(9);
  expect(digestOfLast(DIGEST_SYMBOLS_MAX + 1)).toBeNull();
});
