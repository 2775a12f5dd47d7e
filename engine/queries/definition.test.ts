import { describe, expect, it } from "vitest";
import { formatDuration, parseDuration } from "../time/duration";
import { parseDefinition, patchDefinition } from "./definition";

describe("a definition", () => {
  it("spells out its defaults", () => {
    expect(
      parseDefinition({ window: "session:2s", watermark: "slowest", symbols: "btc/usdt, eth-usdt" })
        .definition,
    ).toEqual({
      window: "session:2s",
      delay: "1s",
      lateness: "0",
      watermark: "slowest",
      idle: "30s",
      time: "event",
      offset: "0",
      symbols: ["BTCUSDT", "ETHUSDT"],
    });
  });

  it.each([
    ["window", "hopping:1m", /not one of the kinds/],
    ["window", "constructor:1m", /not one of the kinds/],
    ["window", "tumbling", /needs one size/],
    ["window", "tumbling:0", /above zero/],
    ["window", "tumbling:0.5ms", /whole milliseconds/],
    ["window", "sliding:1s/5s", /smaller than its slide/],
    ["window", "sliding:100001s/1s", /limit of 100,000/],
    ["window", "cumulative:1d/1ms", /limit of 100,000/],
    ["window", "count:1.5", /whole numbers/],
    ["window", "count:100001/1", /limit of 100,000/],
    ["window", "volume:0", /above zero/],
    ["delay", "5", /not a duration/],
    ["delay", "-1s", /below zero/],
    ["delay", "99999999d", /past the limit/],
    ["delay", "auto", /share wanted on time/],
    ["delay", "auto:100", /from 50 to 99.999/],
    ["delay", "auto:49", /from 50 to 99.999/],
    ["quiet", "-1s", /below zero/],
    ["lateness", "inf", /endless/],
    ["watermark", "fastest", /shared, symbol, slowest/],
    ["idle", "5s", /only to the slowest/],
    ["window", "tumbling:1.5w", /whole number of weeks/],
    ["window", "0mo", /whole number of months/],
    ["window", "tumbling:9999mo", /past the limit/],
    ["window", "15", /not a duration/],
    ["window", "sliding:3mo/1d", /no fixed length/],
    ["window", "cumulative:12mo/1mo", /no fixed length/],
    ["window", "cumulative:3mo/1m", /limit of 100,000/],
    ["delay", "1M", /m for minutes/],
    ["delay", "1MS", /not a duration/],
    ["zone", "Mars/Olympus", /IANA/],
    ["disorder", "101%/1s", /more than 100%/],
    ["disorder", "5%", /share of events/],
    ["symbols", "A,,B", /no symbol/],
  ])("refuses %s %s with the field, the value and an example", (field, value, cause) => {
    const parse = () => parseDefinition({ window: "tumbling:1m", [field]: value });
    expect(parse).toThrow(expect.objectContaining({ field, code: "usage" }));
    expect(parse).toThrow(`${field} "${value}"`);
    expect(parse).toThrow(cause);
    expect(parse).toThrow(/Example: \S/);
  });

  it("refuses settings that can't go together, and keys that it doesn't know", () => {
    expect(() =>
      parseDefinition({ window: "tumbling:1m", time: "processing", lateness: "1s" }),
    ).toThrow(/none is ever late/);
    expect(() => parseDefinition({ window: "session:1s", offset: "1s" })).toThrow(/have none/);
    for (const window of ["tumbling:7h", "tumbling:7d", "sliding:4h/1h", "session:1h"])
      expect(() => parseDefinition({ window, zone: "Asia/Tokyo" })).toThrow(/divides a day/);
    const zoned = { zone: "Asia/Tokyo", offset: "-1d" };
    expect(() => parseDefinition({ window: "4h", ...zoned })).toThrow(/under 1d/);
    expect(parseDefinition({ window: "1w", ...zoned }).offsetMs).toBe(-86_400_000);
    expect(() => parseDefinition({ window: "tumbling:1d", dealy: "1s" })).toThrow(
      /"dealy" is not a window setting/,
    );
  });

  it("accepts a size at the limit", () => {
    expect(parseDefinition({ window: "sliding:100000s/1s" }).shape).toMatchObject({
      sizeMs: 100_000_000,
    });
  });
});

describe("a patch", () => {
  const stored = parseDefinition({
    window: "tumbling:1d",
    zone: "Asia/Tokyo",
    offset: "1h",
    watermark: "slowest",
    delay: "5s",
    lateness: "2s",
  }).definition;

  it("resets a null key, and clears those that no longer apply", () => {
    expect(
      patchDefinition(stored, {
        window: "session:1s",
        watermark: null,
        time: "processing",
        delay: null,
      }).definition,
    ).toEqual({
      window: "session:1s",
      delay: "1s",
      lateness: "0",
      watermark: "shared",
      time: "processing",
      offset: "0",
    });
  });

  it("refuses a key that it gives itself and that doesn't apply", () => {
    expect(() => patchDefinition(stored, { window: "tumbling:7h", zone: "Asia/Tokyo" })).toThrow(
      /zone/,
    );
  });
});

it.each([
  [0, "0"],
  [250, "250ms"],
  [1840, "1.84s"],
  [1001, "1.001s"],
  [90_000, "90s"],
  [-28_800_000, "-8h"],
])("writes %i ms as %s, and reads that back", (ms, text) => {
  expect(formatDuration(ms)).toBe(text);
  expect(parseDuration(text)).toBe(ms);
});

it.each([
  ["15m", "15min", "15 mins", "15Min", "15 minutes"],
  ["2h", "2H", "2 hours", "2hr"],
  ["1d", "1D", "1 day"],
  ["30s", "30 s", "30S", "30sec", "30 seconds"],
  ["14d", "2w", "2W", "2 weeks"],
  ["5ms", "5 msec", "5 milliseconds"],
])("reads %s in its usual spellings", (short, ...others) => {
  for (const text of others) expect(formatDuration(parseDuration(text)!)).toBe(short);
});

it("takes a bare duration for a tumbling window, in which only M is a month", () => {
  const month = { kind: "tumbling", calendar: { unit: "month", count: 1 } };
  for (const window of ["1M", "1mo", "1 month"])
    expect(parseDefinition({ window }).shape).toMatchObject(month);
  const { shape, definition } = parseDefinition({ window: "1m" });
  expect([shape, definition.window]).toEqual([{ kind: "tumbling", sizeMs: 60_000 }, "tumbling:1m"]);
  expect(parseDefinition({ window: "tumbling:7d" }).shape).not.toHaveProperty("calendar");
});

describe("quiet", () => {
  const quiet = { window: "tumbling:1s", quiet: "2s" };

  it.each([
    [{ watermark: "slowest" }, /slowest watermark, which has idle/],
    [{ time: "ingestion" }, /only to event time/],
  ])("is refused with %o, and cleared by a change to that", (keys, cause) => {
    expect(() => parseDefinition({ ...quiet, ...keys })).toThrow(cause);
    expect(patchDefinition(quiet, keys).definition).not.toHaveProperty("quiet");
  });

  it("is in a definition's text only if it is set, since stored state is found by that text", () => {
    expect(JSON.stringify(patchDefinition(quiet, { quiet: null }).definition)).toBe(
      '{"window":"tumbling:1s","delay":"1s","lateness":"0","watermark":"shared","time":"event","offset":"0"}',
    );
  });
});

describe("fill", () => {
  const filled = { window: "tumbling:1m", fill: true };

  it("is in a definition's text only if it is true", () => {
    expect(parseDefinition({ ...filled, fill: "true" })).toMatchObject({
      fill: true,
      definition: { fill: true },
    });
    for (const fill of [false, "false", null])
      expect(patchDefinition(filled, { fill }).definition).not.toHaveProperty("fill");
  });

  it("is refused with other kinds of window, and cleared by a change to one", () => {
    const window = "sliding:5m/1m";
    expect(() => parseDefinition({ ...filled, window })).toThrow(/only to tumbling windows/);
    expect(patchDefinition(filled, { window }).fill).toBe(false);
    expect(() => parseDefinition({ ...filled, fill: "yes" })).toThrow(/not true or false/);
  });
});

it("takes the watermark per key in a change too, for events alone", () => {
  const changed = (events: boolean) =>
    patchDefinition({ window: "1m", events }, { watermark: "key" });
  expect(changed(true).watermark).toBe("symbol");
  expect(() => changed(false)).toThrow(/is not one of/);
});
