import {
  appendFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { fileSink, textFileSource } from "tidemark";
import { describe, expect, it } from "vitest";
import { eventually } from "../../../testing/eventually";
import { tempFolder } from "../../../testing/folders";
import { collected, environment, range, running, runWithCrashes } from "../testing/jobs";

const read = (path: string, options = {}) =>
  environment().fromSource(textFileSource(path, options)).executeAndCollect();

function fileWith(text: string | Buffer) {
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

describe("packed and encoded files", () => {
  const text = "Größe\n€ 5\n";
  /** One frame of zstd, with one block that is stored as it is. */
  const zstd = (bytes: Buffer) =>
    Buffer.concat([
      Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, bytes.length, 1 + 8 * bytes.length, 0, 0]),
      bytes,
    ]);

  it.each([
    ["gzip", gzipSync(`\uFEFF${text}`), {}],
    ["zstd", zstd(Buffer.from(text)), {}],
    ["UTF-16", iconv.encode(text, "utf16be", { addBOM: true }), {}],
    ["UTF-16 in gzip", gzipSync(iconv.encode(text, "utf16le")), {}],
    ["a named encoding", iconv.encode(text, "windows-1252"), { encoding: "windows-1252" }],
  ])("are read: %s", async (_, bytes, options) => {
    expect(await read(fileWith(bytes), options)).toEqual(["Größe", "€ 5"]);
  });

  it("are warned of, once, if the encoding is needed", async () => {
    const env = environment();
    await env
      .fromSource(textFileSource(fileWith(Buffer.from("é\n".repeat(99_000), "latin1"))))
      .executeAndCollect();
    expect(env.warnings).toEqual([expect.stringMatching(/is not UTF-8.*encoding: "windows-1252"/)]);
  });

  it("are refused if they are cut short, or hold no text", async () => {
    await expect(read(fileWith(gzipSync(text).subarray(0, 15)))).rejects.toThrow(/cut short/);
    await expect(read(fileWith("PK\x03\x04\x14\0"))).rejects.toThrow("is an archive");
    await expect(read(fileWith("a"), { encoding: "klingon" })).rejects.toThrow(
      '"klingon" is not known',
    );
    expect(await read(fileWith("PAR1 is a word"))).toEqual(["PAR1 is a word"]);
  });
});

describe("CSV", () => {
  const csv = (text: string, options = {}) => read(fileWith(text), { format: "csv", ...options });

  it.each([
    'a,b\n1,"x,""y""\nz"\n\n  \n',
    '\uFEFF\n \n a;b\r\n1;"x,""y""\nz"',
    '"a"\tb\r1\t"x,""y""\nz"\r',
  ])("gives the rows of %j by name", async (text) => {
    expect(await csv(text)).toEqual([{ a: "1", b: 'x,"y"\nz' }]);
  });

  it("takes names and a delimiter, and numbers a column that has no name", async () => {
    expect(await csv("1:2,3\n", { columns: ["a", "b"], delimiter: ":" })).toEqual([
      { a: "1", b: "2,3" },
    ]);
    expect(await csv(',a\n0,5" nail\n')).toEqual([{ 1: "0", a: '5" nail' }]);
  });

  it.each([
    ["a,b\n1,2,3\n", 'the row "1,2,3" has 3 cells'],
    ["Report,,\na,b,c\n", "looks like a title"],
    ["a,a\n1,2\n", "has a name twice"],
    ['a\n"open\nfor ever\n', "never closed"],
    [`a\n"${"x\n".repeat(2 ** 20)}`, "1 MiB"],
  ])("names a fault (%#)", async (text, message) => {
    await expect(csv(text)).rejects.toThrow(message);
  });

  async function written(records: unknown[], options = {}) {
    const [env, path] = [environment(), fileWith("old")];
    env.fromCollection(records).sinkTo(fileSink(path, { format: "csv", ...options }));
    await env.execute();
    return readFileSync(path, "utf8");
  }

  it("is written with a header, and loses no field in silence", async () => {
    const records = [
      { a: -1n, b: new Date(0), c: [1, 2] },
      { c: ' "', a: null },
    ];
    expect(await written(records)).toBe('a,b,c\n-1,1970-01-01T00:00:00.000Z,"[1,2]"\n,," """\n');
    expect(await written(records, { columns: ["a"] })).toBe('a\n-1\n""\n');
    expect(await written([[1, "x"]], { delimiter: ";" })).toBe("1;x\n");
    expect(await written([new Date(0)])).toBe("1970-01-01T00:00:00.000Z\n");
    expect(await written([new Map([["a", 1]])])).toBe("a\n1\n");
    expect(await written([], { columns: ["a", "b"] })).toBe("a,b\n");
    await expect(written([{ a: 1 }, { b: 2 }])).rejects.toThrow(
      'the field "b", which the first had not',
    );
  });

  it.each([(bytes) => bytes, gzipSync])("is copied whole through crashes (%#)", async (pack) => {
    const rows = range(4000).map((n) => `${n},"é\n${"x".repeat(99)},"\n`);
    const [input, output] = [fileWith(pack(Buffer.from(`n,text\n${rows.join("")}`))), fileWith("")];
    const { crashes } = await runWithCrashes((env) => {
      const stream = env.fromSource(textFileSource(input, { format: "csv" }));
      stream.sinkTo(fileSink(output, { format: "csv" }));
      return stream;
    });
    expect([readFileSync(output, "utf8") === `n,text\n${rows.join("")}`, crashes > 2]).toEqual([
      true,
      true,
    ]);
  });
});

describe("watched", () => {
  function watch(path: string, options = {}) {
    const env = environment();
    const lines = collected(
      env.fromSource(textFileSource(path, { watch: 5, settle: "1h", ...options })),
    );
    running(env);
    return { env, sees: (...wanted: unknown[]) => eventually(() => expect(lines).toEqual(wanted)) };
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

  it("waits for a packed file to settle, and for the rest of a quoted cell", async () => {
    const packed = gzipSync("a\npacked\n");
    const path = fileWith(packed.subarray(0, 12));
    writeFileSync(`${path}.2`, 'a\nfirst\n"half\n');
    const { sees } = watch(join(path, ".."), { format: "csv" });
    await sees({ a: "first" });
    appendFileSync(`${path}.2`, 'whole"\n');
    await sees({ a: "first" }, { a: "half\nwhole" });
    appendFileSync(path, packed.subarray(12));
    utimesSync(path, 0, 0);
    await sees({ a: "first" }, { a: "half\nwhole" }, { a: "packed" });
  });

  it("reads a packed file on if it has grown, and from its start if it was written anew", async () => {
    const path = fileWith(gzipSync("a\n"));
    const { env, sees } = watch(path);
    const write = (bytes: Buffer, flag: string) => (
      writeFileSync(path, bytes, { flag }),
      utimesSync(path, 0, 0)
    );
    write(gzipSync("b\n"), "a");
    await sees("a", "b");
    write(gzipSync("c\n"), "a");
    await sees("a", "b", "c");
    write(gzipSync(`new\n${range(99)}\n`), "r+");
    await sees("a", "b", "c", "new", `${range(99)}`);
    expect(env.warnings).toEqual([expect.stringContaining("was replaced or cut short")]);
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
