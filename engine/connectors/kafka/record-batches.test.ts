import { createRecordsBatch, Reader, readRecordsBatches } from "@platformatic/kafka";
import fc from "fast-check";
import { expect, it } from "vitest";
import { batchesIn } from "./record-batches";

const PARTITION = { topic: "trades", partition: 3 };

const bytes = fc.uint8Array({ maxLength: 300, size: "max" }).map((each) => Buffer.from(each));
const message = fc.record({
  topic: fc.constant("trades"),
  key: fc.option(bytes, { nil: undefined }),
  value: fc.option(bytes),
  timestamp: fc.bigInt(0n, 2n ** 42n),
  headers: fc
    .array(fc.tuple(fc.constantFrom("a", "€", "__proto__").map(Buffer.from), bytes), {
      maxLength: 3,
    })
    .map((entries) => new Map(entries)),
});
const batch = fc
  .tuple(
    fc.array(message, { minLength: 1, maxLength: 150 }),
    fc.constantFrom("none", "gzip", "snappy", "lz4"),
    fc.bigInt(0n, 2n ** 50n),
  )
  .map(([messages, compression, offset]) => {
    const made = Buffer.from(createRecordsBatch(messages, { compression }).buffer);
    made.writeBigInt64BE(offset);
    return made;
  });

const read = (reply: Buffer) =>
  [...batchesIn(reply, PARTITION)].map((each) =>
    each.records().map((record) => ({ ...record, key: record.key })),
  );

it("reads a reply as the client does, wherever it is cut", () => {
  fc.assert(
    fc.property(fc.array(batch, { minLength: 1, maxLength: 3 }), fc.nat(80), (batches, cut) => {
      const whole = Buffer.concat(batches);
      const reply = whole.subarray(0, Math.max(0, whole.length - cut));
      const expected = readRecordsBatches(Reader.from(reply)).map((each) =>
        each.records.map(({ offsetDelta, timestampDelta, key, value, headers }) => ({
          ...PARTITION,
          offset: Number(each.firstOffset) + offsetDelta,
          timestamp: Number(each.firstTimestamp + timestampDelta),
          value,
          headers: Object.fromEntries(headers.map(([name, held]) => [String(name), held])),
          key,
        })),
      );
      expect(JSON.stringify(read(reply))).toBe(JSON.stringify(expected));
    }),
    { seed: 21, numRuns: 100 },
  );
});

it.each([
  ["more records than it holds", 57, 0x7f, /is damaged/],
  ["an old format", 16, 1, /before 0.11/],
  ["an unknown codec", 22, 7, /packed in an unknown way/],
])("names the place of a batch with %s", (_, at, byte, fault) => {
  const damaged = Buffer.from(createRecordsBatch([{ topic: "t", value: Buffer.from("x") }]).buffer);
  damaged[at] = byte;
  expect(() => read(damaged)).toThrow(fault);
  expect(() => read(damaged)).toThrow(/trades.*3 has a batch at offset 0/);
});
