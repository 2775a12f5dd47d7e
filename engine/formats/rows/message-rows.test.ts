import { expect, it } from "vitest";
import { Admission } from "../../tape/admission";
import { KEYS_MAX } from "../key-table";
import { MessageDecoder } from "../message-decoder";

const T = 1709632800000;

it("finds repeats from one message to the next, and leaves their rows for admission to skip", () => {
  const decoder = new MessageDecoder();
  const admission = new Admission();
  for (const [exchange, id] of [
    ["a", "x-1"],
    ["a", "x-1"],
    ["a", 5],
    ["b", 5],
    ["b", 5],
    ["a", 5],
  ]) {
    decoder.decode(
      JSON.stringify({ exchange, symbol: "AB", id, time: T, price: 1, qty: 1 }),
      "here",
    );
    expect(decoder.trades).toBe(1);
    for (const delivery of decoder.take())
      if (delivery.kind === "trades") admission.admit(delivery.batch);
  }
  expect([admission.events, admission.duplicates]).toEqual([3, 3]);
});

it("rejects only those events of a message whose keys are past the limit", () => {
  const decoder = new MessageDecoder({ events: true });
  const keys = [...Array.from({ length: KEYS_MAX + 2 }, (_, at) => `k${at}`), "k0"];
  decoder.decode(JSON.stringify(keys.map((key) => ({ key, time: T }))), "here");
  expect(decoder.trades).toBe(KEYS_MAX + 1);
  const causes = decoder.take().flatMap((note) => (note.kind === "rejected" ? note.cause : []));
  expect(causes).toEqual(Array(2).fill(expect.stringMatching(/past the limit of 10,000 keys/)));
});
