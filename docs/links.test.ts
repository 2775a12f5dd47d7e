import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));
const manual = readdirSync(join(root, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

const proseOf = (page: string) =>
  readFileSync(join(root, page), "utf8").replace(/^```.*?^```/gms, "");
const matchesOf = (page: string, pattern: RegExp) =>
  [...proseOf(page).matchAll(pattern)].map(([, match]) => match);
const linksOf = (page: string) => matchesOf(page, /\]\((?!\w+:)([^)\s]+)\)/g);

/** As GitHub makes them from headings. */
const anchorsOf = (page: string) =>
  matchesOf(page, /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

function resolves(page: string, link: string) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

it.each(["README.md", ...manual])("the links and source paths in %s lead somewhere", (page) => {
  expect(linksOf(page).filter((link) => !resolves(page, link))).toEqual([]);
  const paths = matchesOf(
    page,
    /`((?:app|bench|cli|components|e2e|engine|examples|lib|scripts|server|testing)\/[\w./-]*)`/g,
  );
  expect(paths.filter((path) => !existsSync(join(root, path)))).toEqual([]);
});

it("the README links to every page", () => {
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(manual));
});

it("a missing page or heading is noticed", () => {
  const links = ["storage.md#format-1", "storage.md#format-0", "missing.md", "#missing"];
  expect(links.map((link) => resolves("docs/api.md", link))).toEqual([true, false, false, false]);
});
