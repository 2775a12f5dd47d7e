import { expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { EXAMPLES } from "./examples";
import { sceneFromLink, sceneOf, sceneToLink } from "./scene";

const quiet = sceneOf(EXAMPLES.find(({ id }) => id === "quiet"));

it("links to an example by its id", () => {
  expect(EXAMPLES.map((example) => sceneToLink(sceneOf(example)).replace("example=", ""))).toEqual(
    "out-of-order revised dropped partly-missed sessions quiet slow-key".split(" "),
  );
  expect(sceneFromLink("#example=quiet&step=3")).toEqual({
    scene: { ...quiet, step: 3 },
    fault: null,
  });
});

it.each([
  { ...quiet, text: "1 币 2 @3 # a+b & 100% =\n\nnot a line", step: 2 },
  { ...quiet, settings: parseDefinition({ window: "sliding:4s/1s", offset: "-1s" }) },
  { ...quiet, example: null, text: "" },
])("carries the events, the settings and the step (%#)", (scene) => {
  const { hash } = new URL(`http://localhost/playground#${sceneToLink(scene)}`);
  expect(sceneFromLink(hash)).toEqual({ scene, fault: null });
});

it("lets a link change one of an example's settings", () => {
  const { settings } = sceneFromLink("example=quiet&delay=3s").scene;
  expect(settings).toMatchObject({ delayMs: 3000, quietMs: 2000 });
});

it("keeps the events of a faulty link, and says what is wrong", () => {
  const { scene, fault } = sceneFromLink("events=1%0A2&window=sliding:1d/1ms&step=-4");
  expect(scene).toMatchObject({ text: "1\n2", step: 0, settings: { shape: { kind: "tumbling" } } });
  expect(fault).toContain("puts each event in 86,400,000 windows");
  expect(sceneFromLink("example=%E0%A4%A").fault).toContain("There is no example");
});
