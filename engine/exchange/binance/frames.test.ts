import fc from "fast-check";
import { expect, test } from "vitest";
import { Receiver, Sender } from "ws";
import { seeded } from "../../queries/testing/arbitraries";
import { FrameSplitter } from "./frames";

const [CONTINUATION, TEXT, BINARY, PING] = [0, 1, 2, 9];

const frame = (opcode: number, size: number, fin = true) =>
  Sender.frame(Buffer.alloc(size, `\x81\x7e${size}`), { opcode, fin, mask: false, readOnly: true });

const sizes = fc.oneof(
  { arbitrary: fc.nat(300), weight: 8 },
  fc.constantFrom(0, 125, 126, 127, 65_535, 65_536),
);
const frames = fc.oneof(
  { arbitrary: sizes.map((size) => frame(TEXT, size)), weight: 4 },
  sizes.map((size) => frame(BINARY, size)),
  fc.nat(125).map((size) => frame(PING, size)),
  sizes.map((size) => [frame(TEXT, size, false), frame(PING, 3), frame(CONTINUATION, 9)].flat()),
);

function listen(heard: string[]) {
  return new Receiver({ skipUTF8Validation: true })
    .on("message", (bytes: Buffer) => heard.push(bytes.toString()))
    .on("ping", (bytes: Buffer) => heard.push(`ping ${bytes}`));
}

test("frames of any kind, cut anywhere, are heard as ws alone hears them", () => {
  const cuts = fc.array(
    fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 400 })),
    { size: "medium" },
  );
  const property = fc.property(fc.array(frames), cuts, (parts, lengths) => {
    const bytes = Buffer.concat(parts.flat());
    const [plain, fast]: string[][] = [[], []];
    listen(plain).write(bytes);

    const rest = listen(fast);
    const splitter = new FrameSplitter(
      (chunk, from, to) => fast.push(chunk.toString("utf8", from, to)),
      (chunk) => rest.write(chunk),
    );
    let at = 0;
    for (const length of [...lengths, Infinity]) splitter.write(bytes.subarray(at, (at += length)));
    expect(plain.length).toBeGreaterThanOrEqual(parts.length);
    expect(fast).toEqual(plain);
  });
  fc.assert(property, seeded(300));
});
