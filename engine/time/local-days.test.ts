import { Temporal } from "temporal-polyfill";
import { expect, it } from "vitest";
import { localDays } from "./local-days";

const HOUR_MS = 3_600_000;

it.each([
  ["Europe/London", 2024],
  ["America/Havana", 2024],
  ["America/St_Johns", 2024],
  ["Australia/Lord_Howe", 2024],
  ["Africa/Casablanca", 2024],
  ["Africa/Monrovia", 1971],
  ["Pacific/Apia", 2011],
])("starts each day in %s where Temporal does, around the clock changes after %i", (zone, year) => {
  let change = Temporal.ZonedDateTime.from({ year, month: 1, day: 1, timeZone: zone });
  for (let seen = 0; seen < 3; seen++) {
    change = change.getTimeZoneTransition("next") ?? change;
    for (let minutes = 0; minutes < 240; minutes += 30) {
      const days = localDays(zone, minutes * 60_000);
      const starts = [-2, -1, 0, 1, 2].map(
        (day) =>
          change
            .toPlainDate()
            .toPlainDateTime()
            .add({ minutes: day * 1440 + minutes })
            .toZonedDateTime(zone).epochMilliseconds,
      );
      for (const time of [...starts.slice(1, 4), change.epochMilliseconds - HOUR_MS]) {
        expect(days(time)).toEqual({
          start: starts.findLast((start) => start <= time),
          end: starts.find((start) => start > time),
        });
      }
    }
  }
});
