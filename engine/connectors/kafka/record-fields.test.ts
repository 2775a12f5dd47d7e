import { expect, it } from "vitest";
import { tradesIn } from "../../../testing/services/drive";
import { MessageDecoder } from "../../formats/message-decoder";
import { RecordFields } from "./record-fields";

const TIME = 1_700_000_040_000;

function read(columns: string, value: string, { timestamp = TIME + 70, now = NaN } = {}) {
  const fields = new RecordFields({ events: true, columns });
  const decoder = new MessageDecoder(fields.options);
  const record = {
    ...{ topic: "clicks", partition: 3, offset: 0, headers: {}, timestamp },
    ...{ key: Buffer.from("user-7"), value: Buffer.from(value) },
  };
  decoder.decode(fields.textOf(record)!, "here", now ? { now } : undefined, fields.givenBy(record));
  const deliveries = decoder.take();
  return { ...tradesIn(deliveries)[0], cause: deliveries.find((one) => "cause" in one)?.cause };
}

const CLICK = JSON.stringify({ time: TIME, key: "/cart", arrival: TIME + 5 });

it.each([
  ["key=kafka.partition", { symbol: "3", time: TIME, arrival: TIME + 5 }],
  ["key=kafka.key", { symbol: "user-7" }],
  ["key = kafka.topic", { symbol: "clicks" }],
  ["arrival=kafka.timestamp", { symbol: "/cart", time: TIME, arrival: TIME + 70 }],
])("takes %s over the value's own", (columns, event) => {
  expect(read(columns, CLICK)).toMatchObject(event);
});

it("keeps the places of the columns that are given in order", () => {
  expect(read("arrival=kafka.timestamp,time,key", `1,${TIME},7`)).toMatchObject({
    ...{ symbol: "7", time: TIME, arrival: TIME + 70 },
  });
});

it("reads no value when the timestamp is the time, so it may be in any encoding", () => {
  const columns = "time=kafka.timestamp,key=kafka.partition";
  expect(read(columns, "\0\x01avro")).toMatchObject({ symbol: "3", time: TIME + 70 });
  expect(read(columns, CLICK, { timestamp: -1 }).cause).toContain("no time");
});

it("lets no live record arrive in the future, and stamps one with no timestamp", () => {
  const arrivalOf = (timestamp: number) =>
    read("arrival=kafka.timestamp", CLICK, { timestamp, now: TIME + 100 }).arrival - TIME;
  expect([TIME + 70, TIME + 9000, -1].map(arrivalOf)).toEqual([70, 100, 100]);
});

it.each([
  [{ events: true, columns: "id=kafka.partition" }, "key may be kafka.partition"],
  [{ events: true, columns: "key=kafka.timestamp" }, "time or arrival may be"],
  [{ events: true, columns: "time=kafka.timestamp,key=page" }, "value is not read"],
  [{ columns: "time=kafka.timestamp" }, "It needs --events"],
])("refuses %j", (options, message) => {
  expect(() => new RecordFields(options)).toThrow(message);
});
