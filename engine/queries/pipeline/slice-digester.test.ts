import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { Admission } from "../../tape/admission";
import { parseDefinition } from "../definition";
import { Meter } from "../meter";
import { Scorer } from "../scoring/scorer";
import { runSteps } from "../tape-view";
import { busyFeed, seeded } from "../testing/arbitraries";
import { admitted } from "../testing/run";
import { Pipeline } from "./pipeline";
import { SharedDigesters, SliceDigester } from "./slice-digester";

const definition = fc.record({
  window: fc.constantFrom("tumbling:5s", "tumbling:5s", "sliding:10s/2s"),
  delay: fc.constantFrom("0", "300ms", "2s", "auto:99"),
  lateness: fc.constantFrom("0", "1s"),
  disorder: fc.constantFrom(undefined, undefined, undefined, "5%/1s"),
  symbols: fc.constantFrom(undefined, undefined, ["BTCUSDT", "ETHUSDT"]),
});

function scores(definitions, seed: number, stepWork: number, shared?: SharedDigesters) {
  const admission = new Admission();
  const runs = definitions.map((keys) => {
    const [settings, meter] = [parseDefinition(keys), new Meter(undefined, stepWork)];
    const scorer = new Scorer(settings, meter);
    return { scorer, pipeline: new Pipeline(settings, admission.symbols, scorer, meter, shared) };
  });
  for (const batch of admitted(admission, busyFeed(seed, 4000), 1000)) {
    shared?.startBatch();
    for (const { pipeline } of runs) runSteps(pipeline.pushInSteps(batch));
  }
  return runs.map(({ scorer, pipeline }) => scorer.score(pipeline.counts(), { offsetMs: 0 }));
}

it("gives pipelines that share digests the scores that each has alone, from fewer digests", () => {
  const { mock } = vi.spyOn(SliceDigester.prototype, "digest");
  let spared = 0;
  fc.assert(
    fc.property(
      fc.array(definition, { minLength: 6 }),
      fc.nat(),
      fc.constantFrom(5, 50_000),
      (...given) => {
        const alone = scores(...given);
        spared += mock.calls.splice(0).length;
        expect(scores(...given, new SharedDigesters())).toEqual(alone);
        spared -= mock.calls.splice(0).length;
      },
    ),
    seeded(20),
  );
  expect(spared).toBeGreaterThan(50);
});
