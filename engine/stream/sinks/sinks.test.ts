import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileSink, textFileSource } from "tidemark";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { tempFolder } from "../../../testing/folders";
import { environment, range } from "../testing/jobs";
import { at, scripted } from "../testing/sources";

async function write(records: unknown[], path: string) {
  const env = environment();
  env.fromCollection(records).sinkTo(fileSink(path));
  await env.execute();
  return readFileSync(path, "utf8");
}

describe("fileSink", () => {
  it("writes strings as they are and the rest as JSON, making the folder", async () => {
    const records = ["é", 1, 2n, null, { big: 3n, set: new Set([1]), at: new Date(0) }];
    expect(await write(records, join(tempFolder(), "new/out"))).toBe(
      'é\n1\n2\nnull\n{"big":"3","set":[1],"at":"1970-01-01T00:00:00.000Z"}\n',
    );
  });

  it("replaces what the file held, even with nothing", async () => {
    const path = join(tempFolder(), "out");
    expect(await write(range(50_000), path)).toBe(`${range(50_000).join("\n")}\n`);
    expect(await write(["short"], path)).toBe("short\n");
    expect(await write([], path)).toBe("");
  });

  it("takes a format", async () => {
    const [env, path] = [environment(), join(tempFolder(), "out")];
    env
      .fromSource(scripted([at(7, "a")]))
      .sinkTo(fileSink(path, { format: (word, { timestamp }) => `${timestamp},${word}` }));
    await env.execute();
    expect(readFileSync(path, "utf8")).toBe("7,a\n");
  });

  it("leaves the file alone if the job can't start", async () => {
    const [env, path] = [environment(), join(tempFolder(), "out")];
    writeFileSync(path, "earlier\n");
    env.fromSource(textFileSource(`${path}.missing`)).sinkTo(fileSink(path));
    await expect(env.execute()).rejects.toThrow("Can't read");
    expect(readFileSync(path, "utf8")).toBe("earlier\n");
  });

  it("names a path that it can't write", async () => {
    const folder = tempFolder();
    await expect(write([1], folder)).rejects.toThrow(`sink "${folder}" failed: EISDIR`);
  });
});

describe("print", () => {
  function printing(error?: Error) {
    const texts: string[] = [];
    const spy = vi.spyOn(process.stdout, "write").mockImplementation((text, done) => {
      texts.push(String(text));
      (done as unknown as (error?: Error) => void)(error);
      return true;
    });
    onTestFinished(() => spy.mockRestore());
    const env = environment();
    env.fromCollection(["a", { b: 1 }]).print("label");
    return env.execute().then(() => texts.join(""));
  }

  it("writes a labelled line for each record", async () => {
    expect(await printing()).toBe('label> a\nlabel> {"b":1}\n');
  });

  it("fails the job when nobody reads any more", async () => {
    await expect(printing(new Error("EPIPE"))).rejects.toThrow('sink "print" failed: EPIPE');
  });
});
