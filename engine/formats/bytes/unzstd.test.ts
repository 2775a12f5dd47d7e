import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { lines, readContent } from "../testing/read";
import { XxHash64 } from "./xxhash64";

const TEXT = lines(
  "time,price,qty",
  ...Array.from({ length: 30 }, (_, at) => `${1709632800000 + at},100,1`),
);
/** `TEXT`, as `zstd -19` packs it from a pipe: with a checksum, and no size. */
const PACKED = Buffer.from(
  "KLUv/QRopQIAAkQNErC5AS8YDbIweInsEkk5MRNdCeB2d2teFSHxh82rIiT+3rwqQuJvx5jatwdLISOjpGPEFBUfqCC4+78B8FkDEBjhE2HGB+vZ0HsZeMkBJMCmriqjsw==",
  "base64",
);
const SKIPPABLE = Buffer.from("5e2a4d1803000000616263", "hex");

/** A frame of blocks that aren't packed. `header` is what follows the magic number, in hex. */
function frame(header: string, ...blocks: Uint8Array[]) {
  const parts = blocks.map((block, at) => {
    const head = Buffer.alloc(3);
    head.writeUIntLE(8 * block.length + +(at === blocks.length - 1), 0, 3);
    return Buffer.concat([head, block]);
  });
  return Buffer.concat([Buffer.from(`28b52ffd${header}`, "hex"), ...parts]);
}

it.each([1, 7, 1000])(
  "reads frames among skippable ones, %i bytes at a time",
  async (chunkBytes) => {
    const more = frame(
      "0050",
      ...["1", "", "709632801000,101,2\n"].map((text) => Buffer.from(text)),
    );
    const empty = frame("2000", Buffer.alloc(0));
    const file = Buffer.concat([SKIPPABLE, PACKED, empty, SKIPPABLE, more, SKIPPABLE]);
    const read = await readContent(file, { chunkBytes });
    expect(read).toEqual(await readContent(`${TEXT}1709632801000,101,2\n`));
    expect(read.trades).toHaveLength(31);
  },
);

it("reads zstd inside gzip and around it, up to three deep", async () => {
  const twice = frame("0050", gzipSync(PACKED));
  expect((await readContent(twice)).trades).toHaveLength(30);
  await expect(readContent(frame("0050", twice))).rejects.toThrow(/limit of 3 times/);
});

it("refuses a file that is cut anywhere, or has more than frames", async () => {
  for (let length = 4; length < PACKED.length; length++) {
    await expect(readContent(PACKED.subarray(0, length))).rejects.toThrow(/cut short/);
  }
  for (const tail of [SKIPPABLE.subarray(0, -1), Buffer.from("(\n"), Buffer.from("hello\n")]) {
    await expect(readContent(Buffer.concat([PACKED, tail]))).rejects.toThrow(/cut short/);
  }
});

it("gives no other trades for any changed byte", async () => {
  const right = await readContent(PACKED);
  for (let at = 4; at < PACKED.length; at++) {
    const read = await readContent(
      PACKED.map((byte, place) => byte ^ (place === at ? 2 : 0)),
    ).catch(() => right);
    expect(read).toEqual(right);
  }
});

it.each([
  ["a wide window", "00a8", /window of 2048 MiB.*limit of 128 MiB.*zstd -dc/],
  ["one huge segment", "e00000000000010000", /window of 1048576 MiB/],
  ["a dictionary", "015007", /dictionary/],
  ["a wrong size", "8050ffff0000", /size and checksum/],
])("refuses %s", async (_, header, message) => {
  await expect(readContent(frame(header, Buffer.from(TEXT)))).rejects.toThrow(message);
});

it("keeps to the limit on unpacked bytes", async () => {
  await expect(readContent(PACKED, { unpackedBytesMax: 100 })).rejects.toThrow(
    /limit of 100 bytes/,
  );
});

it("sums bytes alike however they are cut", () => {
  const hash = new XxHash64();
  expect(hash.checksum()).toBe(0x51d8e999);
  for (const line of TEXT.split(/(?<=\n)/)) hash.add(Buffer.from(line));
  expect(hash.checksum()).toBe(PACKED.readUInt32LE(PACKED.length - 4));
});
