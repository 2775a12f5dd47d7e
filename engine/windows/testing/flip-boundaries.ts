// Checks that the tests can fail. In a scratch copy it turns each boundary comparison the other way
// (`<` to `<=`, and so on), one at a time, and runs them: npx tsx engine/windows/testing/flip-boundaries.ts
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import ts from "typescript";
import { publicPath } from "../../../testing/public-data";

const FILES = [
  ...["rules", "grid-lane", "session-lane", "sliced-lane", "slice-sums", "operator"].map(
    (name) => `engine/windows/${name}.ts`,
  ),
  "engine/time/frontiers.ts",
  "engine/time/local-days.ts",
];
const FLIPPED: Record<string, string> = { "<": "<=", "<=": "<", ">": ">=", ">=": ">" };

const scratch = mkdtempSync(join(tmpdir(), "tidemark-flips-"));
const copy = join(scratch, "main");
for (const path of ["engine", "testing", "package.json", "vitest.config.ts"])
  cpSync(path, join(copy, path), { recursive: true });
symlinkSync(resolve("node_modules"), join(copy, "node_modules"));
symlinkSync(publicPath(""), join(scratch, "shared"));

function verdict() {
  const args = [
    "node_modules/vitest/vitest.mjs",
    "run",
    "--bail=1",
    "--pool=threads",
    "--maxWorkers=1",
  ];
  for (const test of [
    "windows/operator",
    "queries/row-query",
    "queries/tape-query",
    "queries/scoring/scores",
    "queries/steps",
  ]) {
    const { status, error } = spawnSync(process.execPath, [...args, `engine/${test}.test`], {
      cwd: copy,
      timeout: 400_000,
      killSignal: "SIGKILL",
    });
    if (status !== 0) return error ? "hung    " : "caught  ";
  }
  return "SURVIVED";
}

function comparisons(node: ts.Node, found: ts.BinaryExpression[] = []) {
  if (ts.isBinaryExpression(node) && node.operatorToken.getText() in FLIPPED) found.push(node);
  node.forEachChild((child) => void comparisons(child, found));
  return found;
}

if (verdict() !== "SURVIVED") throw new Error("The tests fail before anything is changed.");
for (const file of process.argv.length > 2 ? process.argv.slice(2) : FILES) {
  const text = readFileSync(join(copy, file), "utf8");
  for (const comparison of comparisons(
    ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true),
  )) {
    const operator = comparison.operatorToken;
    writeFileSync(
      join(copy, file),
      text.slice(0, operator.getStart()) + FLIPPED[operator.getText()] + text.slice(operator.end),
    );
    console.log(verdict(), file, comparison.getText());
  }
  writeFileSync(join(copy, file), text);
}
rmSync(scratch, { recursive: true });
