import { expect, it, onTestFinished, vi } from "vitest";
import { viewFromLink, viewToLink } from "../store/view";
import { describeMoment } from "./describe-moment";
import { readTimeOfDay } from "./time-of-day";

const time = (text: string) => Date.parse(`2026-03-${text}Z`);
const KEPT = { from: time("28T12:00:00"), at: time("29T00:30:00"), to: time("29T15:00:00") };

it.each([
  ["23:59:30.25", "28T23:59:30.250"],
  [" 0:31 ", "29T00:31:00"],
  ["11:00", "29T11:00:00"],
  ["13:00", "28T13:00:00"],
])("takes %s for the nearest kept moment with that time of day", (text, expected) => {
  expect(readTimeOfDay(text, "utc", KEPT)).toBe(time(expected));
});

it("reads a local time across a change of the clocks", () => {
  vi.stubEnv("TZ", "Europe/Copenhagen");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(readTimeOfDay("01:45", "local", KEPT)).toBe(time("29T00:45:00"));
  expect(readTimeOfDay("04:00", "local", KEPT)).toBe(time("29T02:00:00"));
});

it("says why a time can't be shown", () => {
  expect(readTimeOfDay("24:00", "utc", KEPT)).toMatch(/such as 14:05/);
  expect(readTimeOfDay("11:00", "utc", { ...KEPT, to: KEPT.at })).toBe(
    "The kept trades arrived from 28 Mar 12:00:00.000 to 29 Mar 00:30:00.000.",
  );
});

it("describes a moment by its last event, and the silence since", () => {
  const event = { symbol: "BTCUSDT", quantity: "0.2", price: "61690", time: 4870, arrival: 5000 };
  const told = (changes) => describeMoment({ asOf: 1200, at: 5000, event, ...changes }, "utc");
  expect([{}, { at: 7500 }, { event: null }, { asOf: 0, event: null }].map(told)).toEqual([
    "After event 1,200: BTCUSDT 0.2 at 61,690, traded at 00:00:04.870.",
    "2.5 s after event 1,200: BTCUSDT 0.2 at 61,690, traded at 00:00:04.870.",
    "After event 1,200.",
    "Before the first event.",
  ]);
});

it("keeps a moment in the link, and is live if it can't be read", () => {
  for (const link of ["asOf=0", "at=-5"]) expect(viewToLink(viewFromLink(link))).toBe(link);
  for (const link of ["asOf=-1", "asOf=1.5", "at=noon", "at=9e99"])
    expect(viewFromLink(link).moment).toBeUndefined();
});
