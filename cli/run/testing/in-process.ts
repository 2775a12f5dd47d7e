import { Readable } from "node:stream";
import { CommanderError } from "commander";
import { vi } from "vitest";
import { isTidemarkError } from "../../../engine/errors";
import { createProgram } from "../../program";

interface Surroundings {
  input?: string | Buffer;
  /** Standard output is a terminal. */
  terminal?: boolean;
}

/** Runs a command in this process, one at a time. `manners.test.ts` tries real processes. */
export async function tidemark(args: string[], { input = "", terminal }: Surroundings = {}) {
  const written = { stdout: "", stderr: "" };
  const spies = (["stdout", "stderr"] as const).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text, done) => {
      written[name] += text;
      if (typeof done === "function") (done as () => void)();
      return true;
    }),
  );
  const stdin = Readable.from([Buffer.from(input)]) as typeof process.stdin;
  const stdinSpy = vi.spyOn(process, "stdin", "get").mockReturnValue(stdin);
  const wasTerminal = process.stdout.isTTY;
  process.stdout.isTTY = terminal ?? false;
  let status = 0;
  try {
    await createProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) status = error.exitCode && 2;
    else if (isTidemarkError(error)) {
      written.stderr += `tidemark: ${error.message}\n`;
      status = error.code === "usage" ? 2 : 1;
    } else throw error;
  } finally {
    for (const spy of [...spies, stdinSpy]) spy.mockRestore();
    process.stdout.isTTY = wasTerminal;
  }
  return { status, ...written };
}

export function jsonLines(text: string) {
  return text.split("\n").flatMap((line) => (line === "" ? [] : [JSON.parse(line)]));
}

/** `tidemark run`, with its rows parsed and the last line of its messages. */
export async function runRows(args: string[], surroundings?: Surroundings) {
  const ran = await tidemark(["run", ...args, "--format", "jsonl"], surroundings);
  return { ...ran, rows: jsonLines(ran.stdout), summary: ran.stderr.trimEnd().split("\n").at(-1) };
}
