import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ESLint, Linter } from "eslint";
import tseslint from "typescript-eslint";
import { describe, expect, it } from "vitest";
import { ENGINE_FOLDERS, SERVER_FOLDERS } from "../eslint.config.js";
import { root } from "./project.js";
import { sourceFiles } from "./sources.js";

const read = (path: string) => readFileSync(join(root, path), "utf8");

describe.each([
  ["engine", ENGINE_FOLDERS],
  ["server", SERVER_FOLDERS],
])("the folders of %s/", (parent, order) => {
  it("are all in the linter's order, and in that order in the manual's map", () => {
    const folders = readdirSync(join(root, parent), { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && !["testing", "fixtures"].includes(entry.name))
      .map(({ name }) => name);
    expect(folders.sort()).toEqual(order.toSorted());
    const row = new RegExp(`(?<=^\\| \`${parent}/)\\w+(?=/\`)`, "gm");
    expect(read("docs/architecture.md").match(row)).toEqual(order);
  });

  it.each(order)("%s may import those before it and no others, in any form", async (folder) => {
    const config = await new ESLint({ cwd: root }).calculateConfigForFile(
      `${parent}/${folder}/any.ts`,
    );
    // Only these two rules, since the others would need the whole program's types.
    const names = ["@typescript-eslint/no-restricted-imports", "no-restricted-syntax"];
    const rules = Object.fromEntries(names.map((name) => [name, config.rules[name]]));
    for (const other of order) {
      const path = `"../${other}/any"`;
      const forms = [
        `import { a } from ${path};`,
        `import type { B } from ${path};`,
        `export { c } from ${path};`,
        `await import(${path});`,
        `type D = import(${path}).D;`,
      ];
      const refused = new Linter().verify(forms.join("\n"), [tseslint.configs.base, { rules }]);
      const expected = order.indexOf(other) > order.indexOf(folder) ? [1, 2, 3, 4, 5] : [];
      expect(
        refused.map(({ line }) => line),
        other,
      ).toEqual(expected);
    }
  });
});

it("no class, interface or type shares its name with another", () => {
  const folders = ["app", "bench", "cli", "components", "engine", "lib", "scripts", "server"];
  const declaration = /^(?:export )?(?:abstract )?(?:class|interface|type) (\w+)/gm;
  const places = new Map<string, string[]>();
  for (const path of sourceFiles(folders).filter((path) => /\.tsx?$/.test(path))) {
    for (const [, name] of read(path).matchAll(declaration)) {
      places.set(name, [...(places.get(name) ?? []), path]);
    }
  }
  expect(places.get("Ingest")).toHaveLength(1);
  expect([...places].filter(([, paths]) => paths.length > 1)).toEqual([]);
});
