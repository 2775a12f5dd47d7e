import { expect, it } from "vitest";
import { cameOf, checksThat, DoctorRig } from "./testing/doctor-rig";

const SPOT = { restUrl: "http://spot.invalid" };
const WEIGHT = "x-mbx-used-weight-1m";

type Breakage = (rig: DoctorRig) => unknown;

const body =
  (route: string, change: Parameters<DoctorRig["alterBody"]>[1]): Breakage =>
  (rig) =>
    rig.alterBody(route, change);
const rows = (route: string, change: (row) => unknown) =>
  body(route, (list) => list.forEach(change));
const answered =
  (route: string, change: object | null): Breakage =>
  (rig) =>
    (rig.alterAnswer = (answer, call) =>
      call.route === route ? change && { ...answer, ...change } : answer);
const asked =
  (route: string, change: (query: URLSearchParams) => unknown): Breakage =>
  (rig) =>
    (rig.alterRequest = (call) => void (call.route === route && change(call.url.searchParams)));
const streamed =
  (stream: string, change: (trade) => unknown): Breakage =>
  (rig) =>
    rig.alterTrades(stream, change);
const unsent =
  (isLost: (text: string) => boolean): Breakage =>
  (rig) =>
    (rig.alterSent = (text) => (isLost(text) ? null : text));
const dump =
  (path: RegExp, change: object): Breakage =>
  (rig) =>
    (rig.alterDump = (answer, name) => (path.test(name) ? { ...answer, ...change } : answer));

/** What is broken, how, the checks that must fail, and what the first of them must say. */
// prettier-ignore
const FAULTS: [string, Breakage, string[], string][] = [
  ["time is in microseconds", body("time", (b) => ({ serverTime: b.serverTime * 1000 })), ["time"], "serverTime 1767225600020000"],
  ["time is a text", body("time", () => ({ serverTime: "now" })), ["time"], "no number"],
  ["a portal answers", answered("time", { body: "<html>" }), ["time"], "not JSON"],
  ["the local clock is ahead", (c) => (c.simulation.clockErrorMs = 90_000), ["clock offset"], "-90000 ms"],
  ["the weight header is gone", answered("time", { headers: {} }), ["weight header"], "no such header"],
  ["others have used the weight", answered("time", { headers: { [WEIGHT]: "3000" } }), ["weight header"], "3000 of 6000"],
  ["exchangeInfo is down", answered("exchangeInfo", { status: 503 }), ["exchangeInfo"], "HTTP 503"],
  ["exchangeInfo hangs", answered("exchangeInfo", null), ["exchangeInfo"], "no answer"],
  ["symbols have no status", body("exchangeInfo", (b) => void delete b.symbols[0].status), ["exchangeInfo"], "no status"],
  ["the rate limit is lower", body("exchangeInfo", (b) => void (b.rateLimits[0].limit = 5000)), ["rate limit"], "5000"],
  ["the rate limit is gone", body("exchangeInfo", (b) => void delete b.rateLimits), ["rate limit"], "no REQUEST_WEIGHT"],
  ["a symbol is halted", (c) => c.venues.spot.rest.listed.set("ETHUSDT", "HALT"), ["symbols"], "ETHUSDT is not trading"],
  ["any symbol is known", (c) => c.venues.spot.rest.listed.set("NOSUCHSYMBOL", "TRADING"), ["unknown symbol"], "HTTP 200"],
  ["trades come newest first", body("trades", (list) => list.reverse()), ["trades"], "after"],
  ["trades have numbers for prices", rows("trades", (row) => (row.price = 1.5)), ["trades"], '"price" is 1.5'],
  ["trades have no side", rows("trades", (row) => delete row.isBuyerMaker), ["trades"], "no side"],
  ["trades are timed in seconds", rows("trades", (row) => (row.time = 1767225600)), ["trades"], "1767225600"],
  ["a page has 500 trades", asked("trades", (query) => query.set("limit", "500")), ["trades page"], "500 rows"],
  ["history needs a key", answered("historicalTrades", { status: 401 }), ["historicalTrades", "@trade vs REST"], "HTTP 401"],
  ["a page of history is short", body("historicalTrades", (list, query) => (query.has("fromId") ? list : list.slice(1))), ["historicalTrades page"], "999 rows"],
  ["history ignores fromId", asked("historicalTrades", (query) => query.delete("fromId")), ["historicalTrades fromId"], "starts at"],
  ["history has other quantities", rows("historicalTrades", (row) => (row.qty = "7")), ["@trade vs REST"], "7 in historicalTrades"],
  ["history is a minute behind", body("historicalTrades", (list) => list.filter((row) => row.id < 2200)), ["historicalTrades page", "@trade vs REST"], "rows"],
  ["aggregates skip an id", body("aggTrades", (list) => list.filter((row) => row.a !== 1300)), ["aggTrades"], "id 1301 after 1299"],
  ["a page has 500 aggregates", body("aggTrades", (list) => list.slice(-500)), ["aggTrades page"], "500 rows"],
  ["fromId is left out", body("aggTrades", (list, query) => list.slice(query.has("fromId") ? 1 : 0)), ["aggTrades fromId"], "starts at"],
  ["fills have other ids", rows("aggTrades", (row) => ((row.f -= 1), (row.l -= 1))), ["aggTrades vs trades"], "ends with trade"],
  ["there are no 1s klines", asked("klines", (query) => query.get("interval") === "1s" && query.set("interval", "1m")), ["klines"], "after"],
  ["klines ignore startTime", asked("klines", (query) => query.delete("startTime")), ["klines"], "starts at"],
  ["klines have numbers for volumes", rows("klines", (row) => (row[5] = 1)), ["klines"], "volume is not a number"],
  ["startTime=0 counts as none", asked("klines", (query) => query.get("startTime") === "0" && query.delete("startTime")), ["first kline"], "there are older ones"],
  ["klines count the maker's side", rows("klines", (row) => (row[9] = "0")), ["klines vs aggTrades"], "buyVolume"],
  ["the ticker has no counts", rows("ticker/24hr", (row) => delete row.count), ["ticker/24hr"], "no counts"],
  ["a route is heavier", heavier("aggTrades", () => 6), ["weights"], "aggTrades weighs 10, not 4"],
  ["the socket is refused", (c) => (c.venues.spot.refusal = { status: 502 }), ["socket"], "HTTP 502"],
  ["SUBSCRIBE is ignored", unsent((text) => text.includes('"SUBSCRIBE"')), ["SUBSCRIBE", "largest SUBSCRIBE"], "did not answer"],
  ["SUBSCRIBE does nothing", (c) => (c.alterSent = (text) => text.replaceAll("@", "x@")), ["after SUBSCRIBE"], "another socket got them"],
  ["UNSUBSCRIBE is ignored", unsent((text) => text.includes("UNSUBSCRIBE")), ["UNSUBSCRIBE"], "did not answer"],
  ["UNSUBSCRIBE is refused", (c) => (c.alterSent = (text) => text.replace("UNSUB", "DESUB")), ["UNSUBSCRIBE"], "unknown method"],
  ["a large message ends the socket", (c) => (c.alterSent = (text) => (text.length > 2048 ? ([...c.venues.spot.sessions].at(-1)!.wire.close(), null) : text)), ["largest SUBSCRIBE"], "was cut"],
  ["a message may have only 2 KB", unsent((text) => text.length > 2048), ["largest SUBSCRIBE"], "no reply"],
  ["a stream is silent", streamed("aggTrade", () => false), ["@aggTrade"], "though REST has new ones"],
  ["a stream's id is renamed", streamed("aggTrade", (trade) => void delete trade.a), ["@aggTrade"], "no id"],
  ["aggregates name no fills", streamed("aggTrade", (trade) => void delete trade.l), ["@aggTrade"], '"f" and "l"'],
  ["a stream's price is a number", streamed("trade", (trade) => (trade.p = 2)), ["@trade"], '"p" is 2'],
  ["a stream's price is no decimal", streamed("trade", (trade) => (trade.p = "1,5")), ["@trade"], "not a number"],
  ["the sockets are cut", (c) => c.simulation.after(2000, () => c.venues.spot.cut()), ["@trade", "@aggTrade", "ping"], "was cut"],
  ["a stream loses trades", streamed("trade", (trade) => trade.t % 10 !== 0), ["@trade ids", "@trade vs REST"], "id 2211 after 2209"],
  ["aggregates come twice", (c) => c.alterTrades("aggTrade", (trade) => (trade.a -= trade.a % 2)), ["@aggTrade ids", "@aggTrade vs REST"], "after"],
  ["a stream has the other side", streamed("aggTrade", (trade) => void (trade.m = !trade.m)), ["@aggTrade vs REST"], "has the side"],
  ["no ping comes", (c) => (c.losesPings = true), ["ping"], "none in 45 s"],
  ["trades are 8 s old", (c) => (c.ageMs = 8000), ["lag"], "median 8020 ms"],
  ["a missing dump is no 404", dump(/2026-01-31/, { status: 200 }), ["missing dump"], "HTTP 200"],
  ["a checksum is missing", dump(/-trades.*CHECKSUM/, { status: 404 }), ["trades checksum"], "give --dumps-url"],
  ["a checksum is an MD5", dump(/aggTrades.*CHECKSUM/, { body: "5e".repeat(16) }), ["aggTrades checksum"], "none in"],
  ["a dump is missing", dump(/-trades.*zip$/, { status: 404 }), ["trades dump"], "HTTP 404"],
  ["a dump is no zip", dump(/aggTrades.*zip$/, { body: "<html>" }), ["aggTrades dump"], "other bytes"],
];

function heavier(route: string, extra: () => number): Breakage {
  let added = 0;
  return (rig) =>
    (rig.alterAnswer = (answer, call) => {
      if (call.route === route) added += extra();
      return { ...answer, headers: { [WEIGHT]: String(Number(answer.headers[WEIGHT]) + added) } };
    });
}

async function examineSpot(breakage: Breakage) {
  const rig = new DoctorRig();
  breakage(rig);
  return rig.examine(["binance"], SPOT);
}

it.each(FAULTS)("fails just its own checks when %s", async (_, breakage, failing, said) => {
  const examination = await examineSpot(breakage);
  expect(checksThat(examination, "failed")).toEqual(failing);
  expect(cameOf(examination, failing[0])).toContain(said);
  expect(examination.ok).toBe(false);
});

it("has a fault for every check", async () => {
  const passed = checksThat(await examineSpot(() => {}), "ok");
  expect(new Set(FAULTS.flatMap(([, , failing]) => failing))).toEqual(new Set(passed));
});

// prettier-ignore
it.each<[string, Breakage]>([
  ["history starts after fromId", body("historicalTrades", (list, query) => list.slice(query.has("fromId") ? 1 : 0))],
  ["history is a second behind", (c) => (c.venues.spot.rest.lagMs = 1000)],
  ["a stream is timed in microseconds", streamed("trade", (trade) => ((trade.T *= 1000), (trade.E *= 1000)))],
  ["REST pads its decimals", rows("historicalTrades", (row) => (row.qty += "00"))],
  ["dumps can't be resumed", dump(/zip$/, { status: 200, body: "PK\x03\x04" })],
])("passes what the connector allows for: %s", async (_, breakage) => {
  const examination = await examineSpot(breakage);
  expect([...checksThat(examination, "failed"), ...checksThat(examination, "unchecked")]).toEqual([]);
});

it("doesn't take another program's requests for a route's weight", async () => {
  let others = 0;
  const examination = await examineSpot(heavier("aggTrades", () => ++others));
  expect(checksThat(examination, "failed")).toEqual([]);
  expect(checksThat(examination, "unchecked")).toEqual(["weights"]);
});

it("names the failed check that others needed", async () => {
  const examination = await examineSpot(answered("exchangeInfo", { status: 503 }));
  expect(checksThat(examination, "unchecked")).toEqual(["rate limit", "symbols", "ticker/24hr"]);
  expect(cameOf(examination, "symbols")).toBe('"exchangeInfo" failed');
});
