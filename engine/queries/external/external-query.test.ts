import fc from "fast-check";
import { expect, it } from "vitest";
import { Admission } from "../../tape/admission";
import type { TradeInput } from "../../trades/trade";
import { type Definition, parseDefinition } from "../definition";
import { Meter } from "../meter";
import { rowObserver } from "../row-query";
import type { ResultRow } from "../rows";
import { runSteps } from "../tape-view";
import { busyFeed, scenarios, seeded, zonedScenarios } from "../testing/arbitraries";
import { admitted, engineRun, trade } from "../testing/run";
import { ExternalQuery } from "./external-query";
import type { ScratchFile } from "./sorted-runs";

/** Windows move after every batch, runs are merged by threes, and each step is a few firings. */
function externalRun(definition: Definition, input: TradeInput[], batchLength: number) {
  const files = { opened: 0, closed: 0 };
  function openFile(): ScratchFile {
    let content = Buffer.alloc(0);
    files.opened++;
    return {
      get length() {
        return content.length;
      },
      append: (bytes) => void (content = Buffer.concat([content, bytes])),
      read: (bytes, position) => void content.copy(bytes, 0, position),
      close: () => void files.closed++,
    };
  }
  const admission = new Admission();
  const [firings, final]: ResultRow[][] = [[], []];
  const settings = parseDefinition(definition, "inf");
  const observer = rowObserver(settings, admission.symbols, {
    firing: (row) => firings.push(row),
    final: (row) => final.push(row),
    late: () => expect.unreachable("Nothing is late."),
    absorbed: () => expect.unreachable("No row is taken back."),
    withFiredAt: true,
    withShares: true,
  });
  const query = new ExternalQuery(settings, admission.symbols, observer, new Meter(undefined, 3), {
    heldBytesMax: 0,
    moveBytes: -Infinity,
    fanIn: 3,
    openFile,
    onNoFile: (error) => expect.unreachable(String(error)),
  });
  for (const batch of admitted(admission, input, batchLength)) runSteps(query.push(batch));
  runSteps(query.tick(admission.clock));
  runSteps(query.finish());
  query.close();
  expect(files.closed).toBe(files.opened);
  return { firings, final, counts: query.counts(), files: files.opened };
}

function expectPlainRows(definition: Definition, input: TradeInput[], batchLength: number) {
  const { firings, final, counts, files } = externalRun(definition, input, batchLength);
  const plain = engineRun(definition, input, batchLength, { withFiredAt: true });
  expect([firings, final, counts]).toEqual([plain.firings, plain.final, plain.counts]);
  return files;
}

const inAnyOrder = (input: TradeInput[]) =>
  fc.oneof(
    fc.constantFrom(input, input.toReversed()),
    fc.shuffledSubarray(input, { minLength: input.length }),
  );

it("gives the rows of a pipeline that holds every window, in its order, for trades in any order", () => {
  let filesMax = 0;
  const cases = fc
    .oneof({ weight: 4, arbitrary: scenarios() }, zonedScenarios)
    .chain(({ definition, input }) =>
      fc.tuple(fc.constant(definition), inAnyOrder(input), fc.integer({ min: 1, max: 12 })),
    );
  fc.assert(
    fc.property(cases, ([definition, input, batchLength]) => {
      const files = expectPlainRows({ ...definition, delay: "inf" }, input, batchLength);
      filesMax = Math.max(filesMax, files);
    }),
    seeded(400),
  );
  expect(filesMax).toBeGreaterThan(2);
});

it("takes opens and closes by arrival among trades with the same time and no id", () => {
  const quantity = fc.constantFrom("1", "1", "123456789012345678.9");
  const trades = fc.array(fc.tuple(fc.nat(6), quantity, fc.constantFrom("A", "B")), {
    minLength: 4,
    maxLength: 12,
  });
  const windows = fc.constantFrom("session:2ms", "session:9ms", "sliding:4ms/2ms");
  fc.assert(
    fc.property(windows, trades, fc.integer({ min: 1, max: 4 }), (window, given, batchLength) => {
      const input = given.map(([time, quantity, symbol], at) =>
        trade(time, { price: `${at + 1}`, quantity, symbol }),
      );
      expectPlainRows(
        { window },
        input.map((each) => ({ ...each, symbol: "A" })),
        batchLength,
      );
      expectPlainRows({ window, combine: ["AB=B+A"] }, input, batchLength);
    }),
    seeded(300),
  );
});

it("reads back runs that are longer than its buffers", () => {
  expectPlainRows({ window: "tumbling:50ms" }, busyFeed(1, 5000, 20), 2000);
});

it("gives the same rows where batches are summed in advance", () => {
  expectPlainRows({ window: "sliding:3s/1s" }, busyFeed(2, 4000), 700);
});

it("opens no file where the delay is finite", () => {
  expect(expectPlainRows({ window: "tumbling:1s", delay: "1m" }, busyFeed(1, 500), 100)).toBe(0);
});
