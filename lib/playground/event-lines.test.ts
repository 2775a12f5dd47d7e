import { describe, expect, it } from "vitest";
import { insertEvent, removeEvent, reorderEvent, retimeEvent } from "./event-edits";
import { readEventLines, writeEventLine } from "./event-lines";

const lines = (count: number, line: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => line(at)).join("\n");

describe("typed lines", () => {
  it("need only a time, and take the key and price of the line before", () => {
    const text = "1\n\n# a remark\n2.5 s, btc/usdt, 104.50 # why\n.5\n1500ms 99 x0.25 @7\r\n2m X2";
    const { events, faults } = readEventLines(text);
    expect(faults).toEqual([]);
    expect(events.map(writeEventLine)).toEqual([
      "1 A 100",
      "2.5 BTCUSDT 104.5",
      "0.5 BTCUSDT 104.5",
      "1.5 BTCUSDT 99 x0.25 @7",
      "120 X2 99",
    ]);
    expect(events.map(({ line }) => line)).toEqual([0, 3, 4, 5, 6]);
    expect(events.map(({ arrival }) => arrival)).toEqual([1000, 2500, 2500, 7000, 120_000]);
  });

  it.each([
    ["soon A", 'the time "soon" is not in seconds, such as 6.5'],
    ["1e15", 'the time "1e15" is past the limit of 1,000,000 s'],
    ["9".repeat(30), "is past the limit of 1,000,000 s"],
    ["-1", 'the time "-1" is before the axis starts, at 0 s'],
    ["1.0005", 'the time "1.0005" is finer than a millisecond'],
    ["1 A 0", 'the price "0" is not above zero'],
    ["1 A -3", 'the price "-3" is below zero'],
    ["1 A $3", 'the price "$3" is not a number'],
    ["1 A 1e40", "has more than the limit of 18 digits"],
    ["1 A 100 x0", 'the quantity "0" is not above zero'],
    ["1 A 100 2", '"2" would be a second price'],
    ["1 A B", '"B" would be a second key'],
    ["1 A<b>", 'the key "A<b>" is not up to 12 letters and digits'],
    ["1 @", 'the arrival "" is not in seconds'],
    ["1 @4", "it arrives at 4 s, before line 1 does, at 5 s"],
  ])("name the line and the cause for %s, and go on", (line, cause) => {
    const { events, faults } = readEventLines(`5\n${line}\n6`);
    expect(faults).toEqual([{ line: 1, message: expect.stringContaining(cause) }]);
    expect(faults[0].message).toMatch(/^Line 2: /);
    expect(events.map(({ time }) => time)).toEqual([5000, 6000]);
  });

  it.each([
    [
      lines(150, String),
      100,
      "Line 101: the playground takes 100 events, so the rest is left out.",
    ],
    [lines(7, (at) => `1 K${at}`), 6, "Line 7: K6 is one key more than the limit of 6."],
    [
      `1\n#${"x".repeat(19_995)}\n234`,
      1,
      "Line 3: the playground takes 20,000 characters, so the rest is left out.",
    ],
  ])("have limits (%#)", (text, count, message) => {
    const { events, faults } = readEventLines(text);
    expect(events).toHaveLength(count);
    expect(faults.map((fault) => fault.message)).toEqual([message]);
  });
});

describe("an edit", () => {
  const text = "# mine\n1,a,100 # first\noops\n2 B 50\n3";

  it("changes one time, and leaves the rest as it was typed", () => {
    expect(retimeEvent(text, 0, 4500)).toEqual({
      text: "# mine\n4.5 A 100 # first\noops\n2 B 50\n3",
      line: 1,
    });
    expect(retimeEvent(text, 0, 1000).text).toBe(text);
    expect(retimeEvent("1", 0, -500).text).toBe("0 A 100");
  });

  it("spells out a key and price that came from a line that has moved or gone", () => {
    expect(reorderEvent(text, 0, 1)).toEqual({
      text: "# mine\n2 B 50\noops\n1,a,100 # first\n3 B 50",
      line: 3,
    });
    expect(removeEvent(text, 1)).toEqual({
      text: "# mine\n1,a,100 # first\noops\n3 B 50",
      line: 3,
    });
  });

  it("adds an event like its neighbour", () => {
    expect(insertEvent("1 B 7\n3", 1, 2000)).toEqual({ text: "1 B 7\n2 B 7\n3", line: 1 });
    expect(insertEvent("", 0, 1000)).toEqual({ text: "1 A 100", line: 0 });
  });

  it("keeps arrivals in order", () => {
    expect(reorderEvent("1 @2\n3 @9", 1, 0).text).toBe("3 A 100 @2\n1 A 100 @9");
    expect(retimeEvent("1\n2 @3", 0, 8000).text).toBe("8 A 100\n2 A 100 @8");
    expect(insertEvent("1 @5\n2 @6", 1, 3000).text).toBe("1 @5\n3 A 100 @5\n2 @6");
  });
});
