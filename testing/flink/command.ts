import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { runCli } from "../cli";
import { bySymbol, parseLines } from "./embedded-engine";
import { QUICK_JVM } from "./java";

export const QUICK_JAVA = { env: { JDK_JAVA_OPTIONS: QUICK_JVM.join(" ") } };

/** `tidemark run`, which must succeed: its rows, any late events, and its closing summary. */
export async function runRows(args: string[], lateFile?: string, env = {}) {
  const flags = ["--format", "jsonl", ...(lateFile ? ["--late", lateFile] : [])];
  const { status, stdout, stderr } = await runCli(["run", ...args, ...flags], {
    env: { ...QUICK_JAVA.env, ...env },
  });
  expect(status, stderr).toBe(0);
  return {
    rows: bySymbol(parseLines(stdout)),
    late: lateFile ? bySymbol(parseLines(readFileSync(lateFile, "utf8"))) : [],
    summary: stderr.trimEnd().split("\n").at(-1),
  };
}
