import { expect, it } from "vitest";
import { DEFAULT_VIEW, viewFromLink, viewToLink } from "../store/view";
import { draftBetween, draftEntryOf, withDraft } from "./draft";
import { readIdOf } from "./entries";

const saved = (id: string, more = {}) => ({
  ...draftEntryOf({ id, window: "tumbling:1s" }),
  generation: 3,
  ...more,
});
const [job, a, b] = [saved("flink-1", { fixed: true }), saved("a"), saved("b")];
const throughLink = (draft) => viewFromLink(viewToLink({ ...DEFAULT_VIEW, draft })).draft;

it.each([
  ["a change", [job, draftEntryOf({ id: "a", window: "session:2s", symbols: ["币安"] }), b]],
  ["a removal", [job, b]],
  ["every removal", [job]],
  ["an addition and a move", [job, b, draftEntryOf({ id: "c", window: "count:5" }), a]],
  ["a new name, which needs no replay", [job, { ...a, name: "A & *" }, b]],
])("carries %s in a link", (_, shown) => {
  expect(withDraft([job, a, b], throughLink(draftBetween([job, a, b], shown)))).toEqual(shown);
});

it("is over once its cards are the server's again", () => {
  const back = draftEntryOf({ id: "a", window: "tumbling:1s" });
  expect(readIdOf(back)).toMatch(/^draft\./);
  expect(draftBetween([a, b], [back, b])).toBeUndefined();
});

it.each([
  "{",
  "null",
  '{"id":"a"}',
  '{"id":7,"window":"tumbling:1s"}',
  '{"id":"a","name":1,"window":"count:1"}',
])("leaves %s out of a link", (text) =>
  expect(viewFromLink(`draft=${text}`).draft).toBeUndefined(),
);
