import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { tempFolder } from "../../testing/folders";
import { Store } from "./store";

it("lets one writer in at a time", async () => {
  const folder = tempFolder();
  const first = await Store.open(folder);
  await expect(Store.open(folder)).rejects.toThrow(/in use by another server/);
  await first.close();
  await (await Store.open(folder)).close();
});

it("refuses a newer format without touching it", async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, "format.json"), '{"tidemark":99}');
  await expect(Store.open(folder)).rejects.toThrow(/has format 99.*Upgrade Tidemark/);
  expect(() => Store.openToRead(folder)).toThrow(/has format 99/);
  expect(readdirSync(folder)).toEqual(["format.json"]);
});

it("names the folder when it is a file, or its database is none", async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, "tidemark.mdb"), Buffer.alloc(50_000, 7));
  for (const path of [folder, join(folder, "tidemark.mdb")]) {
    await expect(Store.open(path)).rejects.toThrow(`The data folder ${path} can't be opened`);
  }
});

it("makes nothing when it is only asked to read", () => {
  const folder = tempFolder();
  expect(() => Store.openToRead(join(folder, "typo"))).toThrow(/holds no trades/);
  expect(readdirSync(folder)).toEqual([]);
});
