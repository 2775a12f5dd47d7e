import { describe, expect, it, onTestFinished } from "vitest";
import type { Delivery, SourceStatus } from "../io/trade-source";
import { trade } from "../queries/testing/run";
import { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import type { TradeInput } from "../trades/trade";
import { Ingest, type IngestOptions } from "./ingest";

function trades(...rows: TradeInput[]): Delivery {
  const batch = new TradeBatch(new SymbolTable());
  for (const row of rows) batch.push(row);
  return { kind: "trades", batch, placeOf: (row) => `line ${row + 1}` };
}
const at = (...times: number[]) => trades(...times.map((time) => trade(time)));
const of = (...symbols: string[]) =>
  trades(...symbols.map((symbol, row) => trade(1000 * (row + 1), { symbol })));

/** An ingest over a source that hands over just what `feed` is given. */
function scripted(options: IngestOptions & { live?: boolean; subscribe?: true } = {}) {
  const status = { state: "live", label: "wire", notices: [] } as Partial<SourceStatus>;
  const script = { queue: [] as Delivery[], ended: false, now: 0, splits: [], status };
  const source = {
    live: options.live ?? false,
    start() {},
    close() {},
    addSplits: (splits) => (script.splits = splits),
    snapshotState: () => script.splits,
    now: () => script.now,
    status: () => status,
    pollNext(output) {
      for (const delivery of script.queue.splice(0)) output.collect(delivery);
      return script.ended ? "end" : "nothing";
    },
  };
  const told = { warnings: [], rejections: [], leftOut: 0 };
  const ingest = new Ingest({ source, can: { subscribe: options.subscribe } }, options, {
    warn: (message, kind) => told.warnings.push(`${kind}: ${message}`),
    rejected: ({ text }, count) => told.rejections.push([text, count]),
    leftOut: (count) => (told.leftOut += count),
  });
  onTestFinished(() => ingest.close());
  function feed(...deliveries: Delivery[]) {
    const events = [];
    script.queue.push(...deliveries);
    ingest.poll((batch) => events.push(...batch));
    return events;
  }
  return { ingest, script, told, feed, outages: () => ingest.state.completeness.stored.outages };
}

it("counts every record, and records all that a source says is missing", () => {
  const { ingest, told, feed } = scripted({ live: true, subscribe: true });
  const gap = { symbol: "BTCUSDT", fromId: 2, toId: 4, fromTime: 20, toTime: 30 };
  const events = feed(
    { kind: "history-start", symbol: "BTCUSDT", time: 10 },
    trades(trade(20, { id: 1 }), trade(20, { id: 1 }), trade(30, { id: 5 })),
    { kind: "ignored", records: 3 },
    { kind: "rejected", place: "line 4", cause: "no price", text: "?" },
    { kind: "warning", message: "Mind this." },
    { kind: "gaps", symbol: "BTCUSDT", gaps: [gap] },
    { kind: "outage", from: 50, to: 59 },
    { kind: "history-end", symbol: "BTCUSDT", time: 80 },
  );
  expect(events.map(({ id }) => id)).toEqual([1, 5]);
  expect(ingest.state).toMatchObject({
    admission: { events: 2, duplicates: 1 },
    ignored: 3,
    rejected: 1,
  });
  expect(told.rejections).toEqual([["?", 1]]);
  expect(told.warnings.map((text) => text.split(":")[0])).toEqual([
    "history",
    "source",
    "gap",
    "outage",
  ]);
  const starts = [0, 10, 20, 30, 40, 50, 60, 70, 80];
  const lacking = starts.filter((start) =>
    ingest.state.completeness.lacks("BTCUSDT", start, start + 10),
  );
  expect(lacking).toEqual([0, 20, 30, 50, 80]);
});

describe("the symbol filter", () => {
  it("takes any spelling, and leaves a recording's arrivals as they are without it", () => {
    const { told, feed } = scripted({ symbols: ["btc/usdt", ""] });
    const events = feed(
      trades(trade(9000, { symbol: "ETHUSDT" }), trade(1000, { symbol: "btc-usdt" })),
    );
    expect(events).toMatchObject([{ symbol: "BTCUSDT", time: 1000, arrival: 9000 }]);
    expect(told.leftOut).toBe(1);
  });

  it("names a symbol that never came, once", () => {
    const { ingest, script, told, feed } = scripted({ symbols: ["BTCUSDT", "XRPUSDT"] });
    script.ended = true;
    feed(of("BTCUSDT", "ETHUSDT"));
    ingest.finish();
    expect(told.warnings).toEqual([
      "symbols: There was no trade of XRPUSDT. The input has BTCUSDT, ETHUSDT.",
    ]);
  });

  it("keeps other symbols from using up a live source's limit", () => {
    const unfiltered = scripted({ live: true, symbolsMax: 2 });
    expect(unfiltered.feed(of("A", "B", "C", "A")).map(({ symbol }) => symbol)).toEqual([
      "A",
      "B",
      "A",
    ]);
    expect(unfiltered.told.rejections).toEqual([["C", 1]]);

    const filtered = scripted({ live: true, symbolsMax: 2, symbols: ["C"] });
    expect(filtered.feed(of("A", "B", "C", "A"))).toMatchObject([{ symbol: "C" }]);
    expect(filtered.told).toMatchObject({ rejections: [], leftOut: 3 });
  });

  it.each([
    [["A"], ["a"], []],
    [["A"], undefined, [{ from: 4999, to: 5000 }]],
    [undefined, ["A"], [{ from: 4999, to: 5000 }]],
  ])("changed from %j to %j at a restart, marks %j", (before, after, marked) => {
    const first = scripted({ live: true, symbols: before });
    first.feed(of("A", "B"));
    const second = scripted({ live: true, symbols: after });
    second.ingest.resume([{ offset: 2 }], first.ingest.state);
    second.feed(at(5000), at(6000));
    expect(second.outages()).toEqual([{ from: -Infinity, to: 999 }, ...marked]);
  });
});

describe("a live source that keeps no position", () => {
  it("has missed what came while it was stopped", () => {
    const [first, second] = [scripted({ live: true }), scripted({ live: true })];
    first.feed(at(1000));
    second.script.now = 7000;
    second.ingest.resume([], first.ingest.state);
    expect(second.outages().at(-1)).toEqual({ from: 1000, to: 7000 });
  });

  it("has missed what came in a break, even one that fell between two polls", () => {
    const { script, feed, outages } = scripted({ live: true });
    const steps = [
      [1, "live", 0],
      [2, "live", 1],
      [3, "live", 1],
      [4, "reconnecting", 1],
      [5, "live", 2],
      [6, "live", 2],
    ];
    for (const [second, state, reconnects] of steps) {
      script.now = 1000 * second;
      Object.assign(script.status, { state, reconnects });
      feed();
    }
    expect(outages()).toEqual([
      { from: 1000, to: 2000 },
      { from: 3000, to: 5000 },
    ]);
  });

  it("keeps a bounded list of its breaks, which still covers the oldest", () => {
    const { script, feed, outages } = scripted({ live: true });
    for (let look = 0; look < 5000; look++) {
      script.now = look;
      script.status.reconnects = look >> 1;
      feed();
    }
    expect([outages().length, outages()[0].from, outages().at(-1).to]).toEqual([1000, 1, 4998]);
  });
});

it("tells a notice once for as long as it lasts, also when it comes as a warning too", () => {
  const { ingest, script, told, feed } = scripted();
  script.status.notices = ["Down.", "Slow."];
  feed({ kind: "warning", message: "Down." });
  ingest.finish();
  feed({ kind: "warning", message: "Slow." });
  script.status.notices = [];
  ingest.finish();
  script.status.notices = ["Down."];
  ingest.finish();
  expect(told.warnings).toEqual(["source: Down.", "notice: Slow.", "notice: Down."]);
});

describe("a recording's order", () => {
  const HOUR = 3_600_000;
  const STEADY = Array.from({ length: 10 }, (_, index) => 30_000 * index);
  const fetched = (time: number) => trade(time, { backfill: true });

  it.each([
    ["newest first", [at(3, 2, 1), at(0)], /newest-first order: times go back from line 2 on/],
    [
      "a far-future time",
      [at(1, HOUR, 2, 3, 4, 5)],
      /line 2 has the time 1970-01-01T01:00.*about 1h in the future/,
    ],
    ["two in a row", [at(1, HOUR, HOUR + 1, 2, 3, 4)], /line 3 has the time/],
    ["one days ahead, with a single trade after it", [at(1, 48 * HOUR, 2)], /line 2 has the time/],
    ["one at a batch's end", [at(1, 2, HOUR), at(3, 4, 5), at(6)], /line 3 has the time/],
  ])("is told of once: %s", (_name, deliveries, warning) => {
    const { told, feed } = scripted();
    feed(...deliveries);
    expect(told.warnings).toEqual([expect.stringMatching(warning)]);
  });

  it.each([
    ["many late trades behind a steady stream", at(...STEADY, 3, 4, 5, 6)],
    ["one symbol's trades after another's", at(...STEADY, ...STEADY)],
    ["a swapped pair", at(2, 1)],
    ["two very late trades", at(1, 2, HOUR, 3, 4, HOUR + 1)],
    ["a gap that was filled late", trades(trade(1), trade(HOUR), ...[2, 3, 4].map(fetched))],
  ])("is not blamed for %s", (_name, delivery) => {
    const { told, feed } = scripted();
    feed(delivery);
    expect(told.warnings).toEqual([]);
  });
});
