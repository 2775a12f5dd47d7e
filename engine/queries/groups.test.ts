import { describe, expect, it } from "vitest";
import { type Definition, groupOf, membersOf, parseDefinition, rowSymbolOf } from "./definition";
import { combinationsOf } from "./scoring/combinations";
import { TapeQuery } from "./tape-query";
import { runSteps } from "./tape-view";
import { subjectOver } from "./testing/past";
import { engineRun, queryOf, tapeOf, trade } from "./testing/run";

const [SPOT, PERP] = ["BTCUSDT", "BTCUSDT.P"];
const BTC = { window: "tumbling:1s", delay: "0", combine: [`BTC=${SPOT}+${PERP}`] };
const withGroups = (combine: unknown) => parseDefinition({ window: "1s", combine });

describe("the key", () => {
  it("takes a list or a text, in any spelling, and is stored in one", () => {
    const stored = ["BTC=BTCUSDT+BTCUSDT.P", "ETHUSDT=ETHUSDT+BINANCEUS:ETHUSDT"];
    const settings = withGroups("btc = btc/usdt + btcusdt.p, ethusdt=ethusdt+binanceus:ethusdt");
    expect(settings.definition.combine).toEqual(stored);
    expect(withGroups(stored)).toEqual(settings);
    expect(withGroups(null).definition).not.toHaveProperty("combine");
    expect(groupOf(settings, PERP)).toEqual({ name: "BTC", members: [SPOT, PERP] });
    expect(["BTC", PERP, "SOL"].map((name) => rowSymbolOf(settings, name))).toEqual([
      "BTC",
      "BTC",
      "SOL",
    ]);
    expect([membersOf(settings, "BTC"), membersOf(settings, "SOL")]).toEqual([
      [SPOT, PERP],
      ["SOL"],
    ]);
  });

  const many = (count: number, text: (at: number) => string) =>
    Array.from({ length: count }, (_, at) => text(at));
  it.each([
    [[], /must list one group or more/],
    [[7], /must list one group or more/],
    ["A+B", /is not a name, = and symbols/],
    ["A=B=C", /is not a name, = and symbols/],
    ["A=B,", /is not a name, = and symbols/],
    ["A=", /has no members/],
    ["=B+C", /has a name that is empty/],
    ["A=B++C", /has a member that is empty/],
    ["A=B+b", /lists B twice/],
    ["A=X+Y,B=Y+Z", /has Y, which is in A already/],
    ["A=X,A=Y", /second group named A/],
    ["A=X,B=A+Y", /has A as a member, and that is another group's name/],
    ["B=A+Y,A=X", /is named A, and that is a member of B/],
    [`A=${many(17, (at) => `S${at}`).join("+")}`, /limit of 16 members/],
    [many(513, (at) => `G${at}=A${at}+B${at}`), /limit of 1024 symbols/],
  ])("refuses case %#, by its cause", (combine, cause) => {
    expect(() => withGroups(combine)).toThrow(
      expect.objectContaining({ field: "combine", message: expect.stringMatching(cause) }),
    );
  });

  it("stays whole in each of the settings that are compared", () => {
    const combine = ["A=X+Y,B=Z"];
    const { combinations } = combinationsOf({ window: "1s", delay: "0,1s", combine });
    expect(combinations.map(({ definition }) => definition.combine)).toEqual([
      ["A=X+Y", "B=Z"],
      ["A=X+Y", "B=Z"],
    ]);
  });
});

it.each(["tumbling:1s", "count:2"])(
  "refuses for %s a traded symbol that has a group's name and is not in it",
  (window) => {
    const input = [trade(0), trade(1, { symbol: "BTC" })];
    expect(() => engineRun({ ...BTC, window }, input)).toThrow(/group named BTC.*not in it/);
  },
);

it("lets symbols name a group, or only some of its members", () => {
  const input = [PERP, SPOT, "ETHUSDT"].map((symbol) => trade(0, { symbol }));
  const volumes = (symbols: string[]) =>
    engineRun({ ...BTC, symbols }, input).final.map(({ shares }) => shares?.map((s) => s.volume));
  expect([volumes(["BTC"]), volumes([SPOT])]).toEqual([[["1", "1"]], [["1", "0"]]]);
});

it("counts a group's silence from its last trade of any member, also from before a trim", () => {
  const input = [
    trade(0, { arrival: 0 }),
    trade(0, { symbol: PERP, arrival: 0 }),
    trade(5000, { arrival: 5000 }),
    trade(5500, { symbol: PERP, arrival: 6000 }),
  ];
  const settings = parseDefinition({ ...BTC, watermark: "symbol", quiet: "2s" });
  const query = new TapeQuery(settings, subjectOver(settings, tapeOf(input, 1), 3).tape);
  runSteps(query.catchUp());
  expect(query.progress("BTC").frontier).toBe(5500);
});

describe("a read", () => {
  // Spot trails: its second trade is dropped, though it is in order by itself.
  const input = [
    trade(100, { symbol: PERP, id: 1, price: "101.5", arrival: 100 }),
    trade(100, { id: 1, quantity: "0.25", arrival: 110 }),
    trade(200, { symbol: "ETHUSDT", arrival: 210 }),
    trade(1100, { symbol: PERP, id: 2, arrival: 1100 }),
    trade(900, { id: 2, price: "90", arrival: 1200 }),
  ];
  const readAll = (query: TapeQuery, symbol: string) => {
    const { reads } = query;
    const receiver = { estimated: false };
    const late = runSteps(reads.lateEvents({ symbol }));
    const reply = reads.stories.read({ symbol, end: 1000 }, receiver, { resize() {} });
    return {
      rows: runSteps(reads.results({ symbol })),
      late,
      explained: runSteps(reads.explain(late.events[0])),
      counts: query.counts(symbol),
      progress: query.progress(symbol),
      cost: runSteps(reads.cost({ symbol })),
      advice: runSteps(reads.advice(symbol)).advice.at(-1),
      score: runSteps(reads.scores.score({ symbol, receiver })).score,
      cells: runSteps(reads.lagPicture({ symbol, spanMs: 600_000 })).cells,
      day: runSteps(reads.dayPoints({ symbol })).points.at(-1),
      story: runSteps(reply),
    };
  };

  it("gives the group's, by its name or by any member's", () => {
    const query = queryOf({ ...BTC, watermark: "symbol" }, input);
    const read = readAll(query, "btc");
    expect([readAll(query, SPOT), readAll(query, PERP)]).toEqual([read, read]);
    expect(query.symbols()).toEqual(["BTC", "ETHUSDT"]);
    const shares = [
      { symbol: SPOT, volume: "0.25", share: 0.2 },
      { symbol: PERP, volume: "1", share: 0.8 },
    ];
    const first = { symbol: "BTC", open: "100", close: "101.5", vwap: "101.2", dropped: 1, shares };
    expect(read).toMatchObject({
      rows: [first, { symbol: "BTC", state: "open" }],
      late: { total: 1, events: [{ symbol: SPOT, cause: "skew", outcome: "dropped" }] },
      explained: { window: first, with: { volume: "2.25" } },
      counts: { events: 4, dropped: 1 },
      progress: { frontier: 1100, waitingFor: { symbol: "BTC", lastArrival: 1200 } },
      cost: { symbols: [{ symbol: "BTC", events: 1 }], worst: { symbol: "BTC" } },
      advice: { delay: 101, late: 0 },
      score: { events: 4, windows: 2, dropped: 1 },
      day: { vwap: expect.closeTo((101.5 + 25 + 100 + 90) / 3.25, 9) },
      story: { window: first, trimmed: false },
    });
    expect(read.cells.map(({ market, outcome, events }) => [market, outcome, events])).toEqual([
      ["binance-futures", "on-time", 2],
      [undefined, "on-time", 1],
      [undefined, "dropped", 1],
    ]);
  });

  it("names the member that holds the slowest watermark back", () => {
    const query = queryOf({ ...BTC, watermark: "slowest", symbols: ["BTC"] }, input);
    runSteps(query.catchUp());
    expect(query.progress("BTC")).toMatchObject({ frontier: 900, waitingFor: { symbol: SPOT } });
  });

  it("with nothing dropped has the dropped trade in its member's share", () => {
    const { reads } = queryOf(BTC, input);
    const [row] = runSteps(reads.resultsWithNothingDropped({ symbol: "BTC" }));
    expect([row.close, row.shares.map(({ volume }) => volume)]).toEqual(["90", ["1.25", "1"]]);
  });

  it("is incomplete, filled or not, where a member that it takes lacks trades", () => {
    const tape = tapeOf([trade(0), trade(2000, { symbol: PERP }), trade(3000)]);
    tape.isIncomplete = (symbol, start) => symbol === PERP && start < 2000;
    const rowsOf = (keys: Partial<Definition>) => {
      const query = new TapeQuery(parseDefinition({ ...BTC, fill: true, ...keys }), tape);
      return runSteps(query.reads.shown({})).rows;
    };
    expect(rowsOf({}).map((row) => [row.symbol, row.incomplete, row.shares[1].share])).toEqual([
      ["BTC", true, 0],
      ["BTC", true, 0],
      ["BTC", false, 1],
      ["BTC", false, 0],
    ]);
    expect(rowsOf({ symbols: [SPOT] }).map((row) => row.incomplete)).toEqual(Array(4).fill(false));
  });
});
