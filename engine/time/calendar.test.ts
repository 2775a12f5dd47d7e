import { Temporal } from "temporal-polyfill";
import { describe, expect, it } from "vitest";
import { Calendar, EACH_DAY, months, weeks } from "./calendar";
import { DAY_MS } from "./duration";

const [MINUTE_MS, HOUR_MS] = [60_000, 3_600_000];

const around = (edges: number[], time: number) => ({
  start: Math.max(...edges.filter((edge) => edge <= time)),
  end: Math.min(...edges.filter((edge) => edge > time)),
});

describe.each([
  ["Europe/London", 2024],
  ["America/Havana", 2024],
  ["America/Santiago", 2024],
  ["America/St_Johns", 2024],
  ["Australia/Lord_Howe", 2024],
  ["Africa/Casablanca", 2024],
  ["Africa/Monrovia", 1971],
  ["Pacific/Apia", 2011],
  ["Pacific/Kwajalein", 1969],
])("in %s, around the clock changes after %i", (zone, year) => {
  let last = Temporal.ZonedDateTime.from({ year, month: 1, day: 1, timeZone: zone });
  const changes = [0, 1, 2].map(() => (last = last.getTimeZoneTransition("next") ?? last));
  const onClock = (change: Temporal.ZonedDateTime, minutes: number) =>
    change.toPlainDate().toPlainDateTime().add({ minutes });

  it("each day starts where Temporal has it", () => {
    for (const change of changes) {
      for (let minutes = 0; minutes < 240; minutes += 30) {
        const days = new Calendar(zone, minutes * MINUTE_MS).periodsOf(EACH_DAY);
        const starts = [-2, -1, 0, 1, 2].map(
          (day) => onClock(change, day * 1440 + minutes).toZonedDateTime(zone).epochMilliseconds,
        );
        for (const time of [...starts.slice(1, 4), change.epochMilliseconds - HOUR_MS])
          expect(days(time)).toEqual(around(starts, time));
      }
    }
  });

  it.each([
    [45, 0],
    [120, 0],
    [240, 90],
    [720, 0],
  ])("parts of %i minutes, offset by %i, have an edge at each showing", (size, offset) => {
    const parts = new Calendar(zone, offset * MINUTE_MS).partsOfDays(size * MINUTE_MS);
    for (const change of changes) {
      const edges: number[] = [];
      for (let minutes = -3 * 1440; minutes <= 3 * 1440; minutes += size) {
        const time = onClock(change, minutes + offset);
        for (const disambiguation of ["compatible", "later"] as const)
          edges.push(time.toZonedDateTime(zone, { disambiguation }).epochMilliseconds);
      }
      const near = edges.filter((edge) => Math.abs(edge - change.epochMilliseconds) <= DAY_MS);
      const times = [change.epochMilliseconds, ...near].flatMap((time) => [time, time - 1]);
      expect(times.map(parts)).toEqual(times.map((time) => around(edges, time)));
    }
  });
});

it.each([
  ["2024-03-03", "2024-02-26", "2024-03-04", weeks(1)],
  ["1970-01-01", "1969-12-29", "1970-01-05", weeks(1)],
  ["1970-01-18", "1970-01-05", "1970-01-19", weeks(2)],
  ["2024-02-29", "2024-02-01", "2024-03-01", months(1)],
  ["1969-12-31", "1969-12-01", "1970-01-01", months(1)],
  ["2400-02-29", "2400-02-01", "2400-03-01", months(1)],
  ["2026-12-31", "2026-10-01", "2027-01-01", months(3)],
  ["2026-06-15", "2026-01-01", "2027-01-01", months(12)],
])("%s lies in the weeks or months from %s to %s", (within, from, to, runs) => {
  const [time, start, end] = [within, from, to].map((day) => Date.parse(day));
  expect(new Calendar(null, 0).periodsOf(runs)(time!)).toEqual({ start, end });
});

it("has a period for a time that no date has, and for the open end of a range", () => {
  const calendar = new Calendar("America/New_York", 0);
  for (const periods of [calendar.periodsOf(months(1)), calendar.partsOfDays(4 * HOUR_MS)]) {
    for (const time of [-9e15, 9e15]) {
      const { start, end } = periods(time);
      expect([start <= time, time < end, end - start <= 31 * DAY_MS]).toEqual([true, true, true]);
    }
    expect(periods(Infinity).start).toBe(Infinity);
  }
});
