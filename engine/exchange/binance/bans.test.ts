import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { BinanceSource } from "./binance-source";
import { liveRig, Rig } from "./testing/rig";

const MINUTE = 60_000;
const BAN = { status: 418, retryAfterSeconds: 600 };

async function crashLoop(rig: Rig, minutes: number, options = {}) {
  for (let left = 2 * minutes; left > 0; left--) await rig.start(rig.stop(), options).run(30_000);
}

async function bannedRig(refusal: { status: number } = BAN) {
  const rig = new Rig();
  rig.venue.refusal = refusal;
  await rig.start().run(1000);
  rig.venue.refusal = null;
  return rig;
}

test("a crash loop tries no host during a ban, and connects when it is over", async () => {
  const rig = new Rig();
  const spare = rig.simulation.addVenue("spare", { market: "market-data" });
  const options = { hosts: [rig.host, spare.host] };
  rig.venue.refusal = BAN;
  await rig.start([], options).run(1000);
  rig.venue.refusal = null;
  await crashLoop(rig, 9, options);
  expect([rig.venue.attempts.length, spare.venue.attempts.length]).toEqual([1, 0]);
  expect(rig.notices).toMatch(/banned this IP.*before this start.*90s after it.*delete bans.json/);
  await rig.run(MINUTE);
  expect([rig.venue.isFollowed("BTCUSDT"), rig.venue.violations]).toEqual([true, []]);
});

test.each([418, 429])("REST's %i outlasts restarts, while the stream goes on", async (status) => {
  const rig = await liveRig();
  rig.venue.rest.refusal = { ...BAN, status };
  rig.venue.record(rig.make());
  rig.tradeEvery(3000);
  await rig.run(3500);
  rig.venue.rest.refusal = null;
  const asked = rig.venue.rest.requests.length;
  await crashLoop(rig, 9);
  expect([rig.venue.rest.requests.length, rig.status.state]).toEqual([asked, "live"]);
  expect(rig.notices).toContain(`HTTP ${status}`);
  await rig.run(2 * MINUTE);
  expect(rig.receiver.ids()).toContain(1001);
  expect([rig.receiver.allGaps, rig.notices, rig.venue.violations]).toEqual([[], "", []]);
});

test.each([451, 403])(
  "a %i is not stored, as a restart may be on another network",
  async (status) => {
    const rig = await bannedRig({ status });
    await rig.start(rig.stop()).run(1000);
    expect(rig.venue.isFollowed("BTCUSDT")).toBe(true);
  },
);

test("a clock that was set back a day waits no longer than the ban", async () => {
  const rig = await bannedRig();
  rig.simulation.clockErrorMs = -24 * 60 * MINUTE;
  await rig.start(rig.stop()).run(10 * MINUTE + 1000);
  expect(rig.venue.isFollowed("BTCUSDT")).toBe(true);
});

test("a clock that is always ahead of the exchange's does not end a ban at a restart", async () => {
  const rig = new Rig();
  rig.simulation.clockErrorMs = 20 * MINUTE;
  await rig.start().run(1000);
  rig.venue.refusal = BAN;
  rig.venue.cut();
  await rig.run(1000);
  await crashLoop(rig, 2);
  expect([rig.venue.attempts.length, rig.venue.violations]).toEqual([2, []]);
});

test("another exchange is not held up", async () => {
  const rig = await bannedRig();
  const other = rig.simulation.addVenue("other");
  await rig.start(rig.stop(), { hosts: [other.host] }).run(1000);
  expect(other.venue.isFollowed("BTCUSDT")).toBe(true);
});

test.each(["", ":9443"])("a file of version 1 is read, with the port %j", async (port) => {
  const rig = new Rig();
  rig.simulation.storedBans = readFileSync(
    new URL("fixtures/bans-1.json", import.meta.url),
    "utf8",
  ).replace("ws://main.invalid", `$&${port}`);
  await rig.start().run(9 * MINUTE - 1000);
  expect(rig.venue.attempts).toEqual([]);
  await rig.run(2000);
  expect(rig.venue.attempts).toHaveLength(1);
});

test.each(["{", "null", '{"version":1,"bans":{"ws://main.invalid":{"since":"x"}}}'])(
  "a damaged file stops nothing: %s",
  async (text) => {
    const rig = new Rig();
    rig.simulation.storedBans = text;
    await rig.start().run(1000);
    expect(rig.venue.isFollowed("BTCUSDT")).toBe(true);
  },
);

test("a ban that can't be stored is still kept, and its notice says so", async () => {
  const rig = new Rig();
  const platform = rig.simulation.platform();
  platform.banFile.write = () => {
    throw new Error("EROFS");
  };
  rig.venue.refusal = BAN;
  rig.source = new BinanceSource("binance", { hosts: [rig.host], platform });
  rig.source.start();
  await rig.run(9 * MINUTE);
  expect(rig.venue.attempts).toHaveLength(1);
  expect(rig.notices).toMatch(/10m later. Don't restart before then.*EROFS/);
});
