import { mkdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { zipOf } from "../engine/formats/testing/zip";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

const fileOf = (name: string, content: string | Buffer) => ({
  name,
  mimeType: "text/plain",
  buffer: Buffer.from(content),
});

test("a file that needs columns, a date order and a symbol gets a preview with those controls", async ({
  open,
  dashboard,
  page,
}) => {
  await open();
  const text = "when;a;b\n01/02/2024 10:00:00;5;2\n01/02/2024 10:00:01;8;1\n";
  await page.locator("[type=file]").setInputFiles(fileOf("mine.csv", text));
  const dialog = page.getByRole("dialog", { name: "How to read mine.csv" });
  await expect(dialog.getByRole("group", { name: "First records" }).getByRole("row")).toHaveText([
    "whenab",
    "01/02/2024 10:00:0052",
    "01/02/2024 10:00:0181",
  ]);
  await expect(dialog.getByRole("alert")).toContainText("its header has no");
  await expect(dialog).not.toContainText("--");
  await expect(dashboard.button("Play", dialog)).toBeDisabled();
  for (const [role, column] of [
    ["Time", "when"],
    ["Price", "a"],
    ["Quantity", "b"],
  ])
    await dialog.getByLabel(`${role} column`).selectOption(column);
  await expect(dialog.getByRole("alert")).toContainText(
    "could be swapped. Choose Day first or Month first",
  );
  await dashboard.expectAccessible();
  await dashboard.button("Day first").click();
  await dialog.getByLabel("Symbol", { exact: true }).fill("ABC");
  const read = dialog
    .getByRole("group", { name: "First events" })
    .getByRole("row")
    .last()
    .getByRole("cell");
  await expect(read).toHaveText(["1 Feb 2024 10:00:01.000", "ABC", "8", "1", "–", "–"]);
  await dashboard.button("Play", dialog).click();
  await expect(dashboard.figure("Candles")).toHaveText("VWAP 6.00000");

  await page
    .locator("[type=file]")
    .setInputFiles(fileOf("ABC-trades.csv", "time,price,qty\n100,5,2\n"));
  await expect(page.getByRole("dialog")).toContainText("choose Seconds or Milliseconds");
  await page.getByLabel("Time unit").selectOption("Seconds");
  await expect(page.getByRole("dialog")).toContainText("1 Jan 1970 00:01:40.000");
});

test("the last candle of a file that is cut or damaged is marked, and a folder is refused as one", async ({
  open,
  dashboard,
  page,
}, testInfo) => {
  await open();
  await dashboard.showTable("Candles");
  const rows = Array.from(
    { length: 70_000 },
    (_, at) => `${T0 + at * 10},${100 + (at % 7)},1,AB\n`,
  );
  const text = `time,price,qty,symbol\n${rows.join("")}`;
  const packed = gzipSync(text);
  const zip = Buffer.from(zipOf({ "a.csv": text }));
  // The CRC in the zip's index.
  zip[zip.lastIndexOf("PK\x01\x02") + 16] ^= 1;
  for (const file of [
    fileOf("cut.csv.gz", packed.subarray(0, 0.9 * packed.length)),
    fileOf("bad.zip", zip),
  ]) {
    await page.locator("[type=file]").setInputFiles(file);
    await expect(dashboard.button(/^Source/)).toContainText(file.name);
    await page.request.patch(new URL("/api/source/playback", page.url()).href, {
      data: { speed: "max" },
    });
    await expect(dashboard.notices.getByRole("alert")).toContainText("cut short or damaged");
    const states = dashboard.card("Candles").getByRole("cell", { name: /^closed/ });
    await expect(states.first()).toHaveText("closed, incomplete");
    await expect(states.nth(1)).toHaveText("closed");
  }

  const browser = await page.context().newCDPSession(page);
  const data = { items: [], files: [testInfo.outputDir], dragOperationsMask: 1 };
  mkdirSync(testInfo.outputDir, { recursive: true });
  for (const type of ["dragEnter", "dragOver", "drop"] as const)
    await browser.send("Input.dispatchDragEvent", { type, x: 400, y: 300, data });
  await expect(dashboard.messages).toContainText("is a folder. Drop one of its files");
});
