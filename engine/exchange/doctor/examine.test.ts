import { describe, expect, it } from "vitest";
import { MARKET_NAMES } from "../../trades/market-symbols";
import { standingBan } from "../binance/bans";
import { MARKETS } from "../binance/markets";
import { cameOf, checksThat, DoctorRig } from "./testing/doctor-rig";

const originsOf = (urls: string[]) => new Set(urls.map((url) => new URL(url).origin));
const hostsOf = (rig: DoctorRig) => [...new Set(rig.urls.map((url) => new URL(url).host))];

describe("a sound exchange", () => {
  it("passes on every host that the connector knows, within Binance's limits", async () => {
    const rig = new DoctorRig();
    rig.pingsEarly = false;
    const examination = await rig.examine(MARKET_NAMES);
    expect(examination).toMatchObject({ ok: true, notes: [] });
    const known = Object.values(MARKETS).flatMap(({ hosts }) =>
      hosts.flatMap(({ wsUrl, restUrl }) => [wsUrl, restUrl]),
    );
    expect(originsOf(rig.urls)).toEqual(originsOf([...known, "https://data.binance.vision"]));
    const unchecked = examination.hosts.flatMap(({ market, checks }) =>
      checks.filter(({ result }) => result !== "ok").map(({ check }) => `${market} ${check}`),
    );
    expect(unchecked).toEqual(["binance-futures ping", "binance-us ping"]);
    expect(rig.violations).toEqual([]);
    const peaks = Object.values(rig.venues).map(({ rest }) => rest.weightPeak);
    expect(Math.max(...peaks)).toBeLessThan(300);
  });

  it("has its clock offset and its lag told apart", async () => {
    const rig = new DoctorRig();
    rig.simulation.clockErrorMs = -1500;
    rig.simulation.latencyMs = () => 70;
    const examination = await rig.examine(["binance-us"]);
    expect(cameOf(examination, "clock offset")).toBe("+1500 ms, give or take 70");
    expect(cameOf(examination, "lag")).toMatch(/^median 70 ms, worst 70 ms/);
  });

  it.each([0, 1000])("is sent the largest message with %i more symbols listed", async (count) => {
    const rig = new DoctorRig();
    for (let at = 0; at < count; at++) rig.venues.us.rest.listed.set(`币${at}USDT`, "TRADING");
    const sizes: number[] = [];
    rig.alterSent = (text) => (sizes.push(Buffer.byteLength(text)), text);
    expect((await rig.examine(["binance-us"])).ok).toBe(true);
    expect(Math.max(...sizes)).toBe(4000);
  });

  it("takes 1,024 symbols with no breach of its limits", async () => {
    const rig = new DoctorRig();
    const symbols = ["BTCUSDT", ...Array.from({ length: 1023 }, (_, at) => `COIN${at}USDT`)];
    for (const symbol of symbols) rig.venues.us.rest.listed.set(symbol, "TRADING");
    expect((await rig.examine(["binance-us"], { symbols })).ok).toBe(true);
    expect(rig.violations).toEqual([]);
  });

  it("may have holes in the ids of single futures trades", async () => {
    const rig = new DoctorRig();
    rig.alterTrades("trade", (trade) => trade.t % 10 !== 0);
    rig.alterBody("trades", (rows) => rows.filter(({ id }) => id < 2200 || id % 10 !== 0));
    const examination = await rig.examine(["binance-futures"]);
    expect(checksThat(examination, "ok")).toEqual(
      expect.arrayContaining(["trades", "@trade ids", "@trade vs REST", "aggTrades vs trades"]),
    );
  });

  it("has its streams left unchecked, not failed, while nothing trades", async () => {
    const rig = new DoctorRig();
    rig.isTrading = false;
    const examination = await rig.examine(["binance-us"]);
    expect(examination.ok).toBe(true);
    expect(checksThat(examination, "unchecked")).toEqual(
      expect.arrayContaining(["after SUBSCRIBE", "@trade", "@aggTrade ids", "lag"]),
    );
    expect(cameOf(examination, "@trade")).toContain("try busier --symbols");
  });
});

it("finds a futures stream that has moved to another route", async () => {
  const rig = new DoctorRig();
  rig.alterSocketUrl = (url) => (url.pathname = url.pathname.replace("/public", "/market"));
  expect(checksThat(await rig.examine(["binance-futures"]), "failed")).toEqual(["@trade"]);
});

it("asks about the first symbol that is listed", async () => {
  const examination = await new DoctorRig().examine(["binance-us"], {
    symbols: ["BTCUSDX", "BTCUSDT"],
  });
  expect(checksThat(examination, "failed")).toEqual(["symbols"]);
  expect(cameOf(examination, "symbols")).toContain("Did you mean BTCUSDT");
});

describe("the time limit", () => {
  it("holds when nothing is ever answered, and nothing passes", async () => {
    const rig = new DoctorRig();
    rig.simulation.network = "void";
    const examination = await rig.examine(MARKET_NAMES);
    expect(examination).toMatchObject({ ok: false, tookMs: 50_000 });
    expect(checksThat(examination, "ok")).toEqual([]);
    expect(checksThat(examination, "failed")).toEqual(["time", "socket"]);
    expect(cameOf(examination, "missing dump")).toBe("the 50 s ran out");
  });

  it("lets spot's second host have its turn while the first hangs", async () => {
    const rig = new DoctorRig();
    rig.alterAnswer = (answer, { route, url }) =>
      url.hostname === "spot.invalid" && route !== "time" ? null : answer;
    const { hosts } = await rig.examine(["binance"]);
    const second = hosts.filter(({ url }) => url.includes("//data-"));
    expect(new Set(second.flatMap(({ checks }) => checks.map(({ result }) => result)))).toEqual(
      new Set(["ok"]),
    );
  });

  it("is not all well if it is interrupted", async () => {
    const [rig, stop] = [new DoctorRig(), new AbortController()];
    rig.simulation.after(2000, () => stop.abort());
    const examination = await rig.examine(["binance-us"], {}, stop.signal);
    expect(examination.ok).toBe(false);
    expect(checksThat(examination, "failed")).toEqual([]);
    expect(cameOf(examination, "lag")).toBe("interrupted");
  });
});

describe("a refusal", () => {
  it("of the region is asked for once, gets a remedy, and holds up no other host", async () => {
    const rig = new DoctorRig();
    const { spot } = rig.venues;
    spot.refusal = spot.rest.refusal = { status: 451 };
    const examination = await rig.examine(["binance"]);
    const failing = examination.hosts.filter(({ checks }) =>
      checks.some(({ result }) => result !== "ok"),
    );
    expect(failing.every(({ url }) => url.includes("binance.com"))).toBe(true);
    expect(spot.rest.requests).toHaveLength(1);
    expect(spot.attempts).toHaveLength(failing.length - 1);
    expect(examination.notes).toEqual([expect.stringMatching(/451.*--source binance-us/)]);
    expect(rig.simulation.storedBans).toBe("");
  });

  it.each([
    ["REST", "restUrl"],
    ["a socket", "wsUrl"],
  ] as const)("by %s with 429 is stored, and ends that market's requests", async (_, key) => {
    const rig = new DoctorRig();
    const { spot } = rig.venues;
    const refusing = key === "wsUrl" ? spot : spot.rest;
    rig.simulation.after(50, () => (refusing.refusal = { status: 429, retryAfterSeconds: 600 }));
    let askedByThen = 0;
    const asked = () => rig.urls.filter((url) => !url.includes("binance.us")).length;
    rig.simulation.after(100, () => (askedByThen = asked()));
    const examination = await rig.examine(["binance", "binance-us"]);
    expect(asked()).toBe(askedByThen);
    expect(rig.violations).toEqual([]);
    expect(examination.notes).toEqual([expect.stringMatching(/^Binance spot: .*429.* for 10m/)]);
    const us = { ...examination, hosts: examination.hosts.slice(-2) };
    expect(checksThat(us, "unchecked")).toEqual(["ping"]);
    for (const host of MARKETS.binance.hosts) {
      expect(standingBan(rig.simulation.platform(), host[key])).not.toBeNull();
    }

    rig.urls.length = 0;
    const again = await rig.examine(["binance"]);
    expect(hostsOf(rig)).toEqual(["data.binance.vision"]);
    expect(again.ok).toBe(false);
    expect(cameOf(again, "time")).toContain("a stored ban lasts another");
  });
});

describe("with a URL given", () => {
  it("tries no other host, and names the markets that it left out", async () => {
    const rig = new DoctorRig();
    const wsUrl = "binance-futures=ws://futures.invalid";
    const { ok, notes } = await rig.examine(MARKET_NAMES, { wsUrl });
    expect(hostsOf(rig)).toEqual(["futures.invalid"]);
    expect(ok).toBe(true);
    expect(notes).toEqual([
      "Binance spot was left out: URLs were given, and none for it.",
      "Binance.US was left out: URLs were given, and none for it.",
    ]);
  });

  it("for dumps alone, checks only those", async () => {
    const rig = new DoctorRig();
    const dumpsUrl = "http://dumps.invalid/s3cret";
    const examination = await rig.examine(MARKET_NAMES, { dumpsUrl });
    expect(hostsOf(rig)).toEqual(["dumps.invalid"]);
    expect(examination.notes[0]).toContain("Only dumps were checked");
    expect(JSON.stringify(examination)).not.toContain("s3cret");
  });

  it("for another market, refuses", async () => {
    const examining = new DoctorRig().examine(["binance"], { wsUrl: "binance-us=ws://us.invalid" });
    await expect(examining).rejects.toThrow("nothing to check");
  });
});
