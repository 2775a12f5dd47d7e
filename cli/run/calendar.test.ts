import { expect, it } from "vitest";
import { casePath } from "../../testing/worked-cases";
import { jsonLines, runRows, tidemark } from "./testing/in-process";

it("ends each day of a zone's month at local midnight, also after the clocks change", async () => {
  const flags = ["--window", "cumulative:1mo/1d", "--zone", "America/New_York"];
  const { rows } = await runRows([casePath("dst.csv"), ...flags]);
  expect(rows.slice(0, 4).map(({ end }) => end)).toEqual(
    ["09T05", "10T05", "11T04", "12T04"].map((time) => Date.parse(`2024-03-${time}:00Z`)),
  );
  expect(rows.at(-1)).toMatchObject({
    start: Date.parse("2024-03-01T05:00Z"),
    end: Date.parse("2024-04-01T04:00Z"),
  });
  const compared = await tidemark(["compare", casePath("dst.csv"), ...flags, "--format", "jsonl"]);
  expect(jsonLines(compared.stdout)).toMatchObject([{ windows: 24 }]);
});

it.each([
  [["--window", "1mo"], "Flink can't run window tumbling:1mo."],
  [["--window", "4h", "--zone", "Asia/Tokyo"], "Flink can't run zone Asia/Tokyo with tumbling:4h."],
  [["--window", "1m", "--fill"], "Flink can't run fill."],
])("refuses %j on Flink by name", async (flags, message) => {
  const ran = await tidemark(["run", casePath("gap.csv"), ...flags, "--engine", "flink"]);
  expect(ran).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
