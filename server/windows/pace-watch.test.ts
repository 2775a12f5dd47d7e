import { expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { CHECKS_BEHIND, PaceWatch, WORK_PER_SECOND_MAX } from "./pace-watch";

/** Each window costs a share of the limit, and gets through `speed` seconds of trades in one. */
function watch(
  windows: Record<string, { share: number; speed: number; isDraft?: boolean }>,
  checks = CHECKS_BEHIND + 2,
) {
  const stopped: Record<string, { cause: string; changes: object[] }> = {};
  let seconds = 0;
  const holders = Object.entries(windows).map(
    ([name, { share, speed, isDraft = false }], serial) => {
      const run = {
        settings: parseDefinition({ window: "sliding:1m/1ms" }),
        symbols: 400,
        serial,
        get standing() {
          const covered = 1000 * seconds * speed;
          const work = seconds * speed * share * WORK_PER_SECOND_MAX;
          return { position: covered, reached: { time: covered, arrival: 0 }, work };
        },
      };
      return {
        isDraft,
        runs: () => (stopped[name] ? [] : [run]),
        fail: (_, error) => (stopped[name] = error.misfit),
      };
    },
  );
  const pace = new PaceWatch();
  for (let check = 0; check < checks; check++) pace.check(holders, 1000 * (seconds += 2), false);
  return stopped;
}

it("stops the heaviest of those that fall behind, until the rest fit", () => {
  const stopped = watch({
    light: { share: 0.1, speed: 1 },
    heavy: { share: 0.7, speed: 0.2 },
    heavier: { share: 2, speed: 0.2 },
  });
  expect(stopped).toEqual({
    heavier: {
      cause: expect.stringMatching(/about 500,000 window updates a second.* 250,000/),
      changes: [{ window: "sliding:1m/100ms" }],
    },
  });
});

it("stops none that keeps up, is only behind a backlog, or has been behind but briefly", () => {
  expect(watch({ fast: { share: 3, speed: 1 } }, 50)).toEqual({});
  expect(watch({ starved: { share: 0.5, speed: 0.1 } }, 50)).toEqual({});
  expect(watch({ heavy: { share: 3, speed: 0.1 } }, CHECKS_BEHIND)).toEqual({});
});

it("stops a heavy draft before a stored definition, and spares a light one", () => {
  const stopped = watch({
    stored: { share: 0.8, speed: 0.2 },
    heavyDraft: { share: 0.6, speed: 0.2, isDraft: true },
    lightDraft: { share: 0.01, speed: 1, isDraft: true },
  });
  expect(Object.keys(stopped)).toEqual(["heavyDraft"]);
});

it("stops the newcomer, and not a heavier one that kept up before it came", () => {
  const stopped = watch({ old: { share: 0.7, speed: 0.4 }, newcomer: { share: 0.5, speed: 0.4 } });
  expect(Object.keys(stopped)).toEqual(["newcomer"]);
});
