import { expect, it } from "vitest";
import { adviceParts, inControlNames, withSetting } from "./file-advice";

it.each([
  ["Add --date-order dmy or --date-order mdy", "Choose “Day first” or “Month first”"],
  [
    "They are read as milliseconds; --time-unit changes that.",
    "They are read as milliseconds; “Time unit” changes that.",
  ],
  [
    "its header has no price column that is known. Its first row is: a,b\nSay which it is, by name or by number from 1, such as --columns price=NAME.",
    "its header has no price column that is known. Say which it is.",
  ],
  [
    "Name it with --columns symbol=NAME, or --assume-symbol NAME",
    "Name it with “Columns”, or “Symbol”",
  ],
  ["Count them all with --keep-duplicates.", "Count them all with --keep-duplicates."],
])("tells %j by its controls", (message, told) => {
  expect(inControlNames(message)).toBe(told);
});

it("takes the values that advice suggests out of their shell quotes", () => {
  const parts = adviceParts(`Add --where 'type=it'\\''s a trade' --columns id=-.`);
  expect(parts.flatMap((part) => (typeof part === "string" ? [] : [part.setting]))).toEqual([
    ["where", "type=it's a trade"],
    ["columns", "id=-"],
  ]);
});

it("adds columns to those that were chosen, and takes one back", () => {
  const added = withSetting({ columns: "time=1,symbol=2" }, "columns", "key=page,id=-");
  expect(added.columns).toBe("time=1,symbol=page,id=-");
  expect(withSetting(added, "columns", "time=").columns).toBe("symbol=page,id=-");
});
