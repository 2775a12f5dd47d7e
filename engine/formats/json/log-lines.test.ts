import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { seeded } from "../../queries/testing/arbitraries";
import { MessageDecoder } from "../message-decoder";
import { LINE_FORMS, logs, usualValues } from "../testing/logs";
import { countFastRows, plainly } from "../testing/plainly";
import { lines, readContent } from "../testing/read";

afterEach(() => vi.restoreAllMocks());

const usualLines = (lineOf, from = 0, count = 100) =>
  Array.from({ length: count }, (_, at) => lineOf(usualValues(from + at)));

it("reads any log as the plain reader does, however its bytes are cut", async () => {
  const fastRows = countFastRows();
  const options = fc.record({
    chunkBytes: fc.integer({ min: 300, max: 9000 }),
    stream: fc.constantFrom(undefined, undefined, "trade", "aggTrade"),
  });
  await fc.assert(
    fc.asyncProperty(logs, options, fc.constantFrom("\n", "\r\n"), async (log, given, lineEnd) => {
      const read = () => readContent(log.join(lineEnd) + lineEnd, given).catch(String);
      expect(await read()).toEqual(await plainly(read));
    }),
    { ...seeded(300), endOnFailure: true },
  );
  expect(fastRows()).toBeGreaterThan(3000);
});

it("decodes any run of messages as it does one by one", async () => {
  const fastRows = countFastRows();
  const options = fc.record({
    live: fc.constantFrom(undefined, { now: 1_709_632_805_000.5 }),
    hasArrivals: fc.boolean(),
    size: fc.integer({ min: 1, max: 40 }),
  });
  await fc.assert(
    fc.asyncProperty(logs, options, async (log, { live, hasArrivals, size }) => {
      const texts = log.map(
        (line, at) => [`${line}\n`, `${line}\n${line}`, null, line][Math.min(3, at % 17)],
      );
      const read = () => {
        const decoder = new MessageDecoder({ maxAheadMs: 5000 });
        const found = [];
        for (let from = 0; from < texts.length; from += size) {
          const some = texts.slice(from, from + size);
          const placeOf = (index: number) => `message ${from + index}`;
          const arrivalOf = (index: number) =>
            hasArrivals && index % 5 ? 1_709_632_804_990 + index : undefined;
          const origins = decoder.decodeAll({
            ...{
              values: some.map((text) => (text === null ? null : Buffer.from(text))),
              live,
              placeOf,
              arrivalOf,
            },
            decodeOne: (at) =>
              some[at] && decoder.decode(some[at], placeOf(at), live, { arrival: arrivalOf(at) }),
          });
          const deliveries = decoder
            .take()
            .map((each) =>
              each.kind === "trades"
                ? [...each.batch].map((trade, row) => [trade, each.placeOf(row)])
                : each,
            );
          found.push(origins, deliveries);
        }
        return found;
      };
      expect(read()).toEqual(await plainly(read));
    }),
    { ...seeded(200), endOnFailure: true },
  );
  expect(fastRows()).toBeGreaterThan(2000);
});

it.each(Object.entries(LINE_FORMS))("takes the lines of a log of %s", async (_, lineOf) => {
  const fastRows = countFastRows();
  const log = lines(...usualLines(lineOf));
  const read = await readContent(log);
  expect(read.trades).toHaveLength(100);
  expect(read).toEqual(await plainly(() => readContent(log)));
  expect(fastRows()).toBeGreaterThan(95);
});

it("learns the form that a log goes on in", async () => {
  const fastRows = countFastRows();
  const { trades, "epoch times in front": timed } = LINE_FORMS;
  await readContent(lines(...usualLines(trades), ...usualLines(timed, 100, 500)));
  expect(fastRows()).toBeGreaterThan(570);
});

it("knows an aggregate for a repeat of trades that were read fast", async () => {
  const { trades, aggregates } = LINE_FORMS;
  const read = await readContent(lines(...usualLines(trades), ...usualLines(aggregates, 3, 97)));
  expect([read.trades.length, read.ignored]).toEqual([100, 97]);
});
