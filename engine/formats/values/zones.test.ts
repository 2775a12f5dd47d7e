import { expect, it } from "vitest";
import { lines, readContent } from "../testing/read";

async function read(assumeZone: string, times: string[], name = "time") {
  const text = lines(`${name},price,qty`, ...times.map((time) => `${time},1,1`));
  const { trades, ...notes } = await readContent(text, { assumeZone });
  return { ...notes, times: trades.map(({ time }) => new Date(time).toISOString().slice(11, 16)) };
}

it.each([
  ["Europe/Madrid", "2024-07-01 12:00:00", "10:00"],
  ["Europe/Madrid", "2024-01-01 12:00:00", "11:00"],
  ["Europe/Madrid", "2024-03-31 03:00:00", "01:00"],
  ["Pacific/Auckland", "2024-04-07 03:00:00", "15:00"],
  ["+05:30", "2024-01-01 12:00:00", "06:30"],
  ["UTC-3", "2024-01-01 12:00:00", "15:00"],
  ["Europe/Madrid", "2024-07-01T12:00:00Z", "12:00"],
  ["Europe/Madrid", "1719835200000", "12:00"],
])("in %s reads %s as %s UTC", async (zone, time, utc) => {
  expect(await read(zone, [time])).toMatchObject({ times: [utc], warnings: [] });
});

it("puts the header's zone first", async () => {
  expect((await read("Asia/Tokyo", ["2024-01-01 12:00:00"], "Date(UTC)")).times).toEqual(["12:00"]);
});

it("takes the zone from a name that --columns gives", async () => {
  const text = lines("Filled (UTC+8),price,qty", "1970-01-01 08:00:01,1,1");
  expect((await readContent(text, { columns: "time=1" })).trades).toMatchObject([{ time: 1000 }]);
});

it("follows the rows through a repeated hour, in either order, and warns", async () => {
  const times = ["01:50", "02:10", "02:50", "02:10", "02:50", "03:10"].map(
    (time) => `2024-10-27 ${time}:00`,
  );
  const utc = ["23:50", "00:10", "00:50", "01:10", "01:50", "02:10"];
  const warnings = [expect.stringContaining("shows twice")];
  expect(await read("Europe/Madrid", times)).toMatchObject({ times: utc, warnings });
  expect((await read("Europe/Madrid", times.toReversed())).times.sort()).toEqual(utc.toSorted());
});

it("rejects a time that the clock skips", async () => {
  const { rejected } = await read("America/New_York", ["2024-03-10 02:30:00"]);
  expect(rejected).toMatchObject([{ cause: expect.stringContaining("skipped by the clock") }]);
});

it.each(["Mars/Olympus", "BST", "+25:00", ""])("refuses the zone %j", (zone) =>
  expect(read(zone, ["2024-01-01 12:00:00"])).rejects.toMatchObject({ code: "usage" }),
);
