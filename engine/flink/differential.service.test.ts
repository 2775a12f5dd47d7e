import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import {
  bySymbol,
  CAPTURES,
  embeddedAnswer,
  jsonLines,
  readCapture,
} from "../../testing/flink/embedded-engine";
import { hasJava, runTestProgram } from "../../testing/flink/java";
import {
  ADDED_KINDS,
  FLINK_KINDS,
  seededCase,
  withDisorder,
} from "../../testing/flink/seeded-cases";
import { hasPublicData } from "../../testing/public-data";
import { parseDefinition } from "../queries/definition";
import { querySpec } from "./job-spec";

/** Another value gives other streams and definitions. */
const FIRST_SEED = Number(process.env.TIDEMARK_TEST_SEED ?? 0);
const EMITS = ["firings", "final"] as const;

const seeded = (kind, count) =>
  Array.from({ length: count }, (_, index) => seededCase(kind, FIRST_SEED + index));

const CAPTURE_DEFINITIONS = [
  { window: "tumbling:1s", delay: "200ms", lateness: "1s", offset: "250ms" },
  { window: "sliding:5s/2s", delay: "0", lateness: "500ms" },
  { window: "session:300ms", delay: "100ms", lateness: "1s" },
  { window: "count:20/7" },
];

async function captureCases() {
  const cases = [];
  for (const [capture, files] of Object.entries(CAPTURES)) {
    const trades = withDisorder(await readCapture(files));
    for (const definition of CAPTURE_DEFINITIONS) {
      cases.push({ name: `${capture} ${definition.window}`, definition, trades, parallelism: 2 });
    }
  }
  return cases;
}

describe.skipIf(!hasJava)("Tidemark's engine beside Apache Flink", () => {
  const groups = {};

  beforeAll(async () => {
    for (const kind of FLINK_KINDS) groups[kind] = seeded(kind, 80);
    for (const kind of ADDED_KINDS) groups[kind] = seeded(kind, 20);
    groups.captures = hasPublicData ? await captureCases() : [];
    const cases = Object.values(groups).flat();
    const answers = await runTestProgram("Differential", (folder) =>
      cases.flatMap(({ trades, definition, parallelism }, index) => {
        const file = join(folder, `${index}.jsonl`);
        writeFileSync(file, jsonLines(trades));
        const settings = parseDefinition(definition, "inf");
        return EMITS.map((emit) => ({ file, parallelism, query: querySpec(settings, { emit }) }));
      }),
    );
    for (const each of cases) each.flink = { firings: answers.shift(), final: answers.shift() };
  });

  /** Answers what was compared, so that a test can tell that the cases reach the hard parts. */
  function compare(group) {
    const seen = { pairs: 0, trades: 0, firings: 0, final: 0, updated: 0, partial: 0, dropped: 0 };
    for (const { name, trades, definition, flink } of groups[group]) {
      for (const emit of EMITS) {
        const { rows, late } = flink[emit];
        expect(
          { rows: bySymbol(rows), late: bySymbol(late) },
          `${name}, ${emit}, ${JSON.stringify(definition)}`,
        ).toEqual(embeddedAnswer(trades, definition, emit));
        seen[emit] += rows.length;
      }
      for (const { outcome } of flink.firings.late) seen[outcome]++;
      seen.pairs++;
      seen.trades += trades.length;
    }
    process.stdout.write(`${group}: ${JSON.stringify(seen)}\n`);
    return seen;
  }

  it.each(["tumbling", "sliding", "session", "cumulative", "zone", "weeks"])(
    "gives the same firings, final rows and late events for %s windows",
    (kind) => {
      const seen = compare(kind);
      expect(seen.firings).toBeGreaterThan(seen.final);
      expect(seen.updated).toBeGreaterThan(0);
      expect(seen.dropped).toBeGreaterThan(0);
      if (kind === "sliding") expect(seen.partial).toBeGreaterThan(0);
    },
  );

  it.each(["count", "volume", "notional"])("gives the same %s bars", (kind) => {
    expect(compare(kind).firings).toBeGreaterThan(0);
  });

  it.skipIf(!hasPublicData)("agrees on real captures with disorder added", () => {
    const { updated, partial, dropped } = compare("captures");
    expect(Math.min(updated, partial, dropped)).toBeGreaterThan(0);
  });
});
