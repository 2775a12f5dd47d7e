import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import * as library from "./index";
import { compile } from "./stream/testing/compiler";

const root = fileURLToPath(new URL("..", import.meta.url));
const read = (path: string) => readFileSync(root + path, "utf8");
const TYPES = ["types", "flink-habits"].map((name) => `engine/stream/${name}.test-d.ts`);

describe("under the compiler", () => {
  const WRONG = `
    import { StreamEnvironment } from "tidemark";
    import { expectTypeOf } from "vitest";
    const numbers = new StreamEnvironment().fromSequence(1, 2);
    expectTypeOf(await numbers.executeAndCollect()).toEqualTypeOf<string[]>();
    // @ts-expect-error there is none
    numbers.map(String);`;
  const snippets = Object.fromEntries(
    [...read("docs/library.md").matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => [
      `engine/snippet-${index + 1}.ts`,
      code,
    ]),
  );
  let program: ReturnType<typeof compile>;
  beforeAll(() => void (program = compile(TYPES, { ...snippets, "engine/wrong.ts": WRONG })));

  it("each operator infers its types, and refuses wrong ones", () => {
    expect(TYPES.flatMap(program.errorsOf)).toEqual([]);
  });

  it.each(Object.keys(snippets))("the manual's %s has no errors", (path) => {
    expect(program.errorsOf(path)).toEqual([]);
  });

  it("a wrong expectation of a type is noticed", () => {
    expect(
      program
        .errorsOf("engine/wrong.ts")
        .map((error) => parseInt(error))
        .sort(),
    ).toEqual([5, 6]);
  });

  it("the exports are those of exports.txt", async () => {
    const heading = [
      "# What programs may use: exported values and types, and members of types that have no exported name.",
      "# A line is a promise, so lines are only added: npx vitest run engine/index.test.ts --update",
    ];
    const lines = [...heading, ...program.listExports("engine/index.ts"), ""];
    await expect(lines.join("\n")).toMatchFileSnapshot("exports.txt");
  });
});

it("the listed values are all that is there at run time", () => {
  const values = read("engine/exports.txt").match(/(?<=^value )\w+$/gm);
  expect(Object.keys(library).sort()).toEqual(values);
});

it("importing the library loads neither Next nor React, nor any server's client", async () => {
  const hooks = `
    import { writeSync } from "node:fs";
    export const load = (url, context, next) => (writeSync(1, url + "\\n"), next(url, context));`;
  const script = `
    import { createRequire, register } from "node:module";
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
    const { cache } = createRequire(import.meta.url);
    const before = new Set(Object.keys(cache));
    await import("./engine/index.ts");
    console.log(Object.keys(cache).filter((path) => !before.has(path)).join("\\n"));`;
  const args = ["--import", "tsx", "--input-type=module", "--eval", script];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root });
  expect(stdout).toContain("engine/stream/environment.ts");
  const packages = new Set(stdout.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g));
  expect([...packages]).toEqual(["tinyqueue"]);
});
