import fc from "fast-check";
import { expect, it } from "vitest";
import { RecordSplitter } from "./record-splitter";

function splitInChunks(text: string, delimiter: string, chunkBytes: number) {
  const [bytes, splitter] = [Buffer.from(text), new RecordSplitter(delimiter)];
  const records = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) {
    records.push(...splitter.push(bytes.subarray(at, at + chunkBytes)));
  }
  return [...records, ...splitter.finish()];
}

it("gives what String.split does, wherever the chunks end", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "|", "币", "\n"), maxLength: 40 });
  const delimiter = fc.constantFrom("\n", "||", "币", "|a|");
  fc.assert(
    fc.property(text, delimiter, fc.integer({ min: 1, max: 9 }), (text, delimiter, size) => {
      const expected = text.split(delimiter);
      if (expected.at(-1) === "") expected.pop();
      const records = splitInChunks(text, delimiter, size);
      expect(records.map((record) => record.text)).toEqual(expected);
      expect(records.at(-1)?.end ?? 0).toBe(Buffer.byteLength(text));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

it("takes off a byte order mark and carriage returns", () => {
  const records = splitInChunks("\ufeffa\r\n\r\nb", "\n", 2);
  expect(records.map((record) => record.text)).toEqual(["a", "", "b"]);
});

it.each([65_536, 1 << 23])("reports each record over 1 MiB once, in chunks of %i", (size) => {
  const lengths = [1 << 20, (1 << 20) + 1, 3 << 20, 1];
  const text = lengths.map((length) => "x".repeat(length)).join("||");
  const found = splitInChunks(text, "||", size).map((record) => record.text?.length);
  expect(found).toEqual([1 << 20, undefined, undefined, 1]);
});
