import fc from "fast-check";
import { expect, test } from "vitest";
import { formatKeyGroup, formatKeyList, parseDefinition, readKeyList } from "./definition";
import { combinationsOf } from "./scoring/combinations";

const key = fc.string({ unit: fc.constantFrom(..."aA/ ,+=\\"), maxLength: 4 });
const ofEvents = (keys: object) => parseDefinition({ window: "1m", events: true, ...keys });

test("any keys come back from a list, and from a group", () => {
  const keys = fc.uniqueArray(key, { minLength: 3, maxLength: 5 });
  fc.assert(
    fc.property(keys, ([name, ...members]) => {
      expect(readKeyList(formatKeyList(members))).toEqual(members);
      const group = { name, members };
      const settings = ofEvents({ symbols: members, combine: formatKeyGroup(group) });
      expect(settings).toMatchObject({ symbols: members, combine: [group] });
      expect(parseDefinition(settings.definition)).toEqual(settings);
    }),
    { seed: 1 },
  );
});

test("a backslash before anything but a mark is part of the key", () => {
  expect(readKeyList(String.raw`C:\logs,a\,b, c,`)).toEqual(["C:\\logs", "a,b", " c", ""]);
});

test("a definition for events refuses bars of amounts, and keys that are too long", () => {
  expect(() => ofEvents({ window: "volume:10" })).toThrow(/"volume:10" adds up .* count:100/);
  expect(() => ofEvents({ window: "notional:10" })).toThrow(/"notional:10" adds up/);
  expect(() => ofEvents({ symbols: ["k".repeat(257)] })).toThrow("more than 256 characters");
  expect(ofEvents({ window: "count:10" }).events).toBe(true);
});

test("every combination keeps its keys as written", () => {
  const lists = { window: "1m,5m", symbols: ["/", "a-b"], events: true };
  const { combinations } = combinationsOf(lists);
  expect(combinations.map(({ symbols }) => symbols)).toEqual([lists.symbols, lists.symbols]);
});
