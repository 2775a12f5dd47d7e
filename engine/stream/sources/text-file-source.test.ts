import { appendFileSync, mkdirSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { textFileSource } from "tidemark";
import { describe, expect, it, onTestFinished } from "vitest";
import { eventually } from "../../../testing/eventually";
import { tempFolder } from "../../../testing/folders";
import { collected, environment, range } from "../testing/jobs";

const read = (path: string) => environment().fromSource(textFileSource(path)).executeAndCollect();

function fileWith(text: string) {
  const path = join(tempFolder(), "lines.txt");
  writeFileSync(path, text);
  return path;
}

describe("read once", () => {
  it.each([
    ["", []],
    ["\n", [""]],
    ["\uFEFFa\r\n\r\nb\nlast", ["a", "", "b", "last"]],
  ])("gives the lines of %j", async (text, lines) =>
    expect(await read(fileWith(text))).toEqual(lines),
  );

  it("keeps characters and long lines whole across chunks", async () => {
    const lines = [...range(20_000).map((n) => `€𝄞${n}`), "é".repeat(300_000), "end"];
    expect(await read(fileWith(lines.join("\r\n")))).toEqual(lines);
  });

  it("reads a folder by name, with its subfolders and without hidden files", async () => {
    const folder = tempFolder();
    mkdirSync(join(folder, "b"));
    for (const name of ["c", "b/1", "a", ".part", "_SUCCESS"])
      writeFileSync(join(folder, name), name);
    expect(await read(folder)).toEqual(["a", "b/1", "c"]);
  });

  it("names a missing file, and a line that is too long", async () => {
    const missing = join(tempFolder(), "missing");
    await expect(read(missing)).rejects.toMatchObject({
      code: "not-found",
      message: expect.stringContaining(missing),
    });
    await expect(read(fileWith(`ok\n${"x".repeat(2 ** 21)}\n`))).rejects.toThrow(
      /line at byte 3 .* 1 MiB/,
    );
  });
});

describe("watched", () => {
  function watch(path: string) {
    const [env, cancel] = [environment(), new AbortController()];
    const lines = collected(env.fromSource(textFileSource(path, { watch: 5, settle: "1h" })));
    const job = env.execute({ signal: cancel.signal }).catch((error) => error);
    onTestFinished(async () => expect((cancel.abort("done"), await job)).toBe("done"));
    return { env, sees: (...wanted: string[]) => eventually(() => expect(lines).toEqual(wanted)) };
  }

  it("gives new files and new lines once, and half a line only when it has settled", async () => {
    const path = fileWith("a\nhal");
    const { sees } = watch(join(path, ".."));
    await sees("a");
    writeFileSync(`${path}.2`, "b\n");
    await sees("a", "b");
    appendFileSync(path, "f\nlast");
    await sees("a", "b", "half");
    utimesSync(path, 0, 0);
    await sees("a", "b", "half", "last");
  });

  it("reads a replaced file from its start, and says so", async () => {
    const path = fileWith("old\n");
    const { env, sees } = watch(path);
    await sees("old");
    writeFileSync(`${path}.new`, "a longer one\n");
    renameSync(`${path}.new`, path);
    await sees("old", "a longer one");
    expect(env.warnings).toEqual([expect.stringContaining("was replaced or cut short")]);
  });
});
