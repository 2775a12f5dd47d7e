import { expect, it } from "vitest";
import { backoffMs } from "./backoff";

const BACKOFF = { firstMs: 250, maxMs: 1500 };

it("doubles from the first wait up to the cap, however many failures there are", () => {
  const waits = [0, 1, 2, 3, 4, 5000].map((failures) => backoffMs(BACKOFF, failures));
  expect(waits).toEqual([250, 250, 500, 1000, 1500, 1500]);
});

it("is cut by up to half by its jitter, at the cap too", () => {
  expect([0, 0.5, 1].map((jitter) => backoffMs(BACKOFF, 9, jitter))).toEqual([1500, 1125, 750]);
});
