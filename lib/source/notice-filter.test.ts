import { expect, test } from "vitest";
import { AT_ONCE, NoticeFilter, UNHURRIED } from "./notice-filter";

const FAILING = "REST is failing (HTTP 500).";

/** Gives the filter a status every half second, and answers each different thing that it showed. */
function setUp(pace = UNHURRIED, standing: string[] = []) {
  const filter = new NoticeFilter(pace, standing);
  let now = 0;
  const hold = (seconds: number, ...notices: string[]) => {
    const seen = new Set<string>();
    for (const end = now + 1000 * seconds; now < end; now += 500) {
      filter.see(notices, now);
      seen.add(filter.shown.join(" "));
    }
    return [...seen];
  };
  return { filter, hold };
}

test("never shows a notice that lasts a second in every eleven", () => {
  const { hold } = setUp();
  for (let round = 0; round < 5; round++)
    expect([...hold(1, FAILING), ...hold(10)]).toEqual(["", ""]);
});

test("shows a notice that has lasted, through a short break, and not long after its end", () => {
  const { filter, hold } = setUp();
  expect(hold(2.5, FAILING)).toEqual([""]);
  expect([...hold(5, FAILING), ...hold(1), ...hold(1, FAILING)]).toEqual(Array(3).fill(FAILING));
  expect(filter.isChanging).toBe(false);
  expect([hold(1.5), filter.isChanging]).toEqual([[FAILING], true]);
  expect([hold(1), filter.isChanging]).toEqual([[""], false]);
});

test("adds no passing sentence to a banner that is up", () => {
  const { hold } = setUp(UNHURRIED, [FAILING]);
  expect([...hold(1, FAILING, "Lost."), ...hold(5, FAILING)]).toEqual([FAILING, FAILING]);
});

test("shows a lasting trouble whose wording keeps changing", () => {
  const { hold } = setUp();
  const seen = [..."ABCDE"].flatMap((name) => hold(1, `${name} is silent.`));
  expect(seen.filter(Boolean)[0]).toBe("C is silent.");
});

test("keeps a dismissed notice away while its cause lasts, whatever its figures", () => {
  const { filter, hold } = setUp(UNHURRIED, ["9 symbols wait for 30 s."]);
  filter.dismiss();
  const seen = [
    hold(60, "1,024 symbols wait for 2.5 s."),
    hold(1),
    hold(9, "8 symbols wait for 1 s."),
  ];
  expect(seen.flat()).toEqual(["", "", ""]);
});

test("shows a new cause beside a dismissed one, and an old one that has ended and come back", () => {
  const { filter, hold } = setUp(UNHURRIED, [FAILING]);
  filter.dismiss();
  const refused = "REST is failing (HTTP 451).";
  expect(hold(5, FAILING, refused)).toEqual(["", refused]);
  hold(5);
  expect(hold(5, FAILING)).toEqual(["", FAILING]);
});

test("can show and drop notices at once", () => {
  const { hold } = setUp(AT_ONCE);
  expect([hold(1, "Down."), hold(1, "Up."), hold(1)]).toEqual([["Down."], ["Up."], [""]]);
});
