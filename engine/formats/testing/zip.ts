import { crc32, deflateRawSync } from "node:zlib";

function littleEndian(...fields: [value: number, bytes: number][]) {
  return Buffer.concat(
    fields.map(([value, bytes]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, Math.min(bytes, 4));
      return field;
    }),
  );
}

/** A zip of these files, packed with deflate. */
export function zipOf(files: Record<string, string | Uint8Array>) {
  let body = Buffer.alloc(0);
  const index = Object.entries(files).map(([title, content]) => {
    const [name, data, offset] = [Buffer.from(title), Buffer.from(content), body.length];
    const packed = deflateRawSync(data);
    const facts = Buffer.concat([
      littleEndian([20, 4], [8, 6], [crc32(data), 4]),
      littleEndian([packed.length, 4], [data.length, 4], [name.length, 4]),
    ]);
    body = Buffer.concat([body, Buffer.from("PK\x03\x04"), facts, name, packed]);
    const start = Buffer.from("PK\x01\x02\x14\0");
    return Buffer.concat([start, facts, littleEndian([0, 10], [offset, 4]), name]);
  });
  const [count, size] = [index.length, Buffer.concat(index).length];
  const end = littleEndian([0, 4], [count, 2], [count, 2], [size, 4], [body.length, 6]);
  return Buffer.concat([body, ...index, Buffer.from("PK\x05\x06"), end]);
}
