import { describe, expect, it } from "vitest";
import { openByteSource } from "../formats/byte-source";
import { ingested, ingestedFiles, inputOf } from "./testing/ingested";
import { lines } from "../formats/testing/read";
import { RecentIds } from "../formats/rows/recent-ids";

const T = 1709632800000;
const HEADER = "exchange,symbol,id,time,price,qty";
const row = (id: string | number, at = 0, price = 100, exchange = "a", symbol = "BTCUSDT") =>
  `${exchange},${symbol},${id},${T + at},${price},1.5`;

describe("an id that fits no number", () => {
  it.each([
    ["9007199254740993", "9007199254740992"],
    ["0b1c-4e", "0B1C-4E"],
    ["-1", "-2"],
    ["1.5", "1.25"],
  ])("tells duplicates, as %s does", async (one, other) => {
    const text = lines(HEADER, row(one), row(other), row(one), row(one, 0, 100, "a", "ETHUSDT"));
    const read = await ingested(text);
    expect(read).toMatchObject({ duplicates: 1, rejected: 0, warnings: [] });
    expect(read.trades.map((trade) => trade.id)).toEqual([null, null, null]);
    const kept = await ingested(text, { keepDuplicates: true });
    expect([kept.trades.length, kept.duplicates]).toEqual([4, 0]);
  });

  it("is found again in another file, however many there are", async () => {
    const files = Array.from({ length: 20 }, (_, at) =>
      lines(HEADER, row(`x${at}`, at), row(`x${at + 1}`, at + 1)),
    );
    const read = await ingestedFiles(files);
    expect([read.trades.length, read.duplicates]).toEqual([21, 19]);
  });

  it("is no number just because a hexadecimal one has only digits", async () => {
    const read = await ingested(
      lines(HEADER, row("00ab12"), row("123456"), row("ffab12"), row("1234e5")),
    );
    expect(read.trades.map((trade) => trade.id)).toEqual([null, null, null, null]);
  });

  it("tells nothing once a spreadsheet has rounded it", async () => {
    const read = await ingested(lines(HEADER, row("2.29E+18"), row("2.29E+18")));
    expect(read.trades).toHaveLength(2);
    expect(read.warnings).toEqual([expect.stringMatching(/ids that a spreadsheet has rounded/)]);
  });

  it("goes by the key, for plain events", async () => {
    const text = lines("key,id,time", `a,x,${T}`, `A,x,${T}`, `a,x,${T}`, `,x,${T}`);
    expect(await ingested(text, { events: true })).toMatchObject({ duplicates: 1, warnings: [] });
  });
});

describe("two exchanges", () => {
  const many = (exchange: string) =>
    Array.from({ length: 1500 }, (_, at) => row(at, at, 100, exchange));

  it("have ids of their own, also where the second comes late in a table", async () => {
    const read = await ingested(
      lines(HEADER, ...many("a"), ...many("ab"), row(7, 7, 100, "AB"), row(7, 7)),
    );
    expect([read.trades.length, read.duplicates, read.trades.at(-1)!.id]).toEqual([3000, 2, 1499]);
    expect(read.warnings).toEqual([
      expect.stringMatching(/BTCUSDT .*several exchanges, "a" and "ab"/),
    ]);
  });

  it("have ids of their own in two files", async () => {
    const read = await ingestedFiles(["a", "b", "b"].map((name) => lines(HEADER, ...many(name))));
    expect([read.trades.length, read.duplicates]).toEqual([3000, 1500]);
  });

  it.each([
    ["venue", undefined],
    ["source", "exchange=source"],
  ])("are told apart by a column named %s", async (name, columns) => {
    const text = lines(HEADER.replace("exchange", name), row(1), row(1, 0, 5, "b"));
    expect((await ingested(text, { columns })).trades).toHaveLength(2);
  });

  it("need no warning if they share no symbol", async () => {
    expect((await ingested(lines(HEADER, row(1), row(1, 0, 5, "b", "ETHUSDT")))).warnings).toEqual(
      [],
    );
  });
});

describe("an id that different rows share", () => {
  it.each([20, 1 << 18])(
    "is warned of if it is a number, in chunks of %i bytes",
    async (chunkBytes) => {
      const before = Array.from({ length: 4000 }, (_, at) => row(at, at));
      const text = lines(HEADER, ...before, row(3999, 3999, 101), row(3999, 3999, 102));
      const { warnings } = await ingested(text, { chunkBytes });
      expect(warnings).toEqual([expect.stringMatching(/line 4002 was skipped.*--keep-duplicates/)]);
      for (const remedy of [{ keepDuplicates: true }, { columns: "id=-" }]) {
        const read = await ingested(text, remedy);
        expect([read.trades.length, read.warnings]).toEqual([4002, []]);
      }
    },
  );

  it("is warned of if it keeps starting over, however far apart its rows are", async () => {
    const rounds = Array.from({ length: 1500 }, (_, at) => `${at % 500},${T + at}`);
    const read = await ingested(lines("id,time", ...rounds, `3,${T + 1400}`), { events: true });
    expect(read.warnings).toEqual([
      expect.stringMatching(/line 1502 was skipped.*different events/),
    ]);
  });

  it("is not mistaken for a repeat in another spelling", async () => {
    const read = await ingested(
      lines(HEADER, row(1), row(2, 1, 100.25), `a,BTCUSDT,1,${T},100.0,1.50`),
    );
    expect(read).toMatchObject({ duplicates: 1, warnings: [] });
  });

  it("loses no trade if it is text", async () => {
    const read = await ingested(
      lines(HEADER, row("o-1"), row("o-1", 0, 101), row("o-1", 0, 101), row("o-1")),
    );
    expect(read.trades).toHaveLength(4);
    expect(read.warnings).toEqual([
      expect.stringMatching(/line 3 has the id "o-1" of an earlier row/),
    ]);
  });
});

it("goes on from any checkpoint as if it had never stopped", async () => {
  const rows = Array.from({ length: 60 }, (_, at) => {
    const id = (at * 7) % 40;
    return `x${id},${T + (id >> 3)}${999 - id},${100 + id},1`;
  });
  const text = lines("id,time,price,qty", ...rows);
  const open = () => openByteSource([inputOf(text, 100)]);
  const whole = await ingested(open());
  expect(whole.duplicates).toBe(20);
  for (let trades = 1; trades <= 60; trades += 7) {
    const rest = open();
    rest.addSplits([{ trades }]);
    const ids = (await ingested(rest)).trades.map((trade) => trade.price);
    expect(ids).toEqual(whole.trades.slice(trades).map((trade) => trade.price));
    expect(rest.snapshotState()).toEqual([{ trades: 60 }]);
  }
});

it("remembers ids up to its horizon, and none past twice that", () => {
  const ids = new RecentIds(3000);
  for (let id = 0; id < 9001; id++) expect(ids.see(`x${id}`, id)).toBe("new");
  for (let id = 6001; id < 9001; id++) expect(ids.see(`x${id}`, id)).toBe("repeat");
  expect(ids.see("x3000", 3000)).toBe("new");
});
