import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { SourceWarnings } from "../../engine/ingest/source-warnings";
import type { TradeSource } from "../../engine/io/trade-source";
import type { Log } from "../log";
import { SourceLog } from "./source-log";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function watched(live: boolean) {
  const status = { state: "live", notices: [] as string[] };
  const source = { live, status: () => status } as TradeSource;
  const logged: string[] = [];
  const log = new SourceLog(source, { warn: (text) => void logged.push(text) } as Log);
  const warnings = new SourceWarnings(source, log);
  warnings.watch();
  return { status, logged, log, warnings };
}

test.each([
  [true, 119],
  [false, 600],
])("with live %s, a warning is shown for %i of 600 seconds", (live, seconds) => {
  const { log, warnings } = watched(live);
  warnings.take("The ids have started over.");
  const shown = Array.from({ length: 600 }, () => (vi.advanceTimersByTime(1000), log.warnings));
  expect(shown.flat()).toHaveLength(seconds);
});

test("a warning that keeps coming stays, and is logged once", () => {
  const { log, logged, warnings } = watched(true);
  for (let minute = 0; minute < 5; minute++) {
    warnings.take("It broke.");
    vi.advanceTimersByTime(60_000);
    expect([log.warnings, logged]).toEqual([["It broke."], ["It broke."]]);
  }
});

test("a warning that comes after its notice has ended does not bring it back", () => {
  const { status, log, logged, warnings } = watched(true);
  for (const notices of [["It is down."], []]) {
    status.notices = notices;
    vi.advanceTimersByTime(1000);
  }
  warnings.take("It is down.");
  expect([log.warnings, logged]).toEqual([[], ["It is down."]]);
});
