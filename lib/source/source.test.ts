import { afterEach, describe, expect, it, vi } from "vitest";
import { Actions } from "../store/actions";
import { createDashboardStore, setView } from "../store/state";
import { headlineOf } from "./headline";
import { formatFeedLag, sharedNotices } from "./markets";
import { byCoin, fitTabs, matchSymbols, searchLetters } from "./symbols";

const spot = { kind: "binance", label: "Binance spot", state: "live", notices: [] };
const futures = { ...spot, kind: "binance-futures", label: "Binance USD-M futures" };
const SYMBOLS = ["BTCUSDT", "ETHUSDT", "BTCUSDT.P"];

function storeWith(source = {}) {
  const store = createDashboardStore();
  const status = { source: { ...spot, symbols: SYMBOLS, ...source }, symbols: SYMBOLS };
  store.setState({ connection: "open", status } as never);
  return store;
}

afterEach(() => vi.unstubAllGlobals());

describe("the top bar", () => {
  it.each([
    ["live", "live", "Binance spot + Futures", false],
    ["connecting", "partly-live", "Futures connecting", false],
    ["failed", "partly-live", "Futures failed", false],
    ["reconnecting", "partly-live", "Futures reconnecting", true],
    ["catching-up", "partly-live", "Futures catching up", true],
  ])("with futures %s beside a live spot", (theirs, state, label, mayPass) => {
    const store = storeWith({ markets: [spot, { ...futures, state: theirs }] });
    expect(headlineOf(store.getState())).toEqual({ state, label, mayPass });
  });

  it.each([
    [["ETHUSDT"], "ETHUSDT silent"],
    [SYMBOLS, "3 symbols silent"],
  ])("is not plain live while the streams of %j have stopped", (silentSymbols, label) => {
    const headline = headlineOf(storeWith({ silentSymbols }).getState());
    expect(headline).toMatchObject({ state: "partly-live", label });
  });

  it("does not call a symbol live that is no longer followed", () => {
    const store = storeWith({ symbols: ["BTCUSDT"] });
    expect(headlineOf(store.getState()).state).toBe("live");
    setView(store, { symbol: "ETHUSDT" });
    expect(headlineOf(store.getState())).toMatchObject({ state: "unfollowed", label: "ETHUSDT" });
  });
});

it("tells the source's own notices from its markets'", () => {
  const markets = [spot, { ...futures, notices: ["Refused."] }];
  const notices = ["Binance USD-M futures: Refused.", "--symbols overrides the page."];
  expect(sharedNotices(storeWith({ markets, notices }).getState().status!)).toEqual([notices[1]]);
});

it("gives no lag for a market that is down", () => {
  const lags = ["live", "reconnecting"].map((state) => formatFeedLag({ state, feedLagMs: 12 }));
  expect(lags).toEqual(["12 ms", "–"]);
});

describe("symbols", () => {
  const many = Array.from({ length: 1024 }, (_, index) => `C${index}ETH`);

  it("of one coin have their tabs side by side", () => {
    expect(byCoin([...SYMBOLS, "BINANCEUS:ETHUSDT"]).join(" ")).toBe(
      "BTCUSDT BTCUSDT.P ETHUSDT BINANCEUS:ETHUSDT",
    );
  });

  it("get as many tabs as fit, and the one shown always has one", () => {
    expect(fitTabs(many, "C0ETH", 5000)).toEqual(many.slice(0, 8));
    expect(fitTabs(many, "C999ETH", 300)).toEqual(["C0ETH", "C1ETH", "C999ETH"]);
    expect(fitTabs(many, "C999ETH", 0)).toEqual(["C999ETH"]);
    expect(fitTabs(SYMBOLS, "BTCUSDT", 250)).toEqual(SYMBOLS);
  });

  it.each([
    ["eth", ["ETHUSDT", "ETHUSDT.P", "ETHBTC", "C0ETH"]],
    ["btc/usdt.p", ["BTCUSDT.P"]],
    ["btc.p", ["BTCUSDT.P"]],
    ["binanceus:", ["BINANCEUS:SOLUSDT"]],
    ["btcusdt_26", ["BTCUSDT_260327.P"]],
  ])("are found by %s among a thousand, nearest first", (text, first) => {
    const known = [...many, ...SYMBOLS, "BINANCEUS:SOLUSDT", "BTCUSDT_260327.P"];
    const listed = text === "eth" ? ["ETHBTC", "ETHUSDT.P"] : [];
    expect(matchSymbols(searchLetters(text), known, listed).slice(0, first.length)).toEqual(first);
  });
});

describe("actions", () => {
  function recordRequests(store: ReturnType<typeof storeWith>) {
    const requests: string[] = [];
    vi.stubGlobal("fetch", async (url: string, { method, body }: RequestInit) => {
      requests.push(`${method} ${url} ${body}`);
      return Response.json(store.getState().status);
    });
    return requests;
  }

  it("show a symbol's history without following it again", async () => {
    const store = storeWith({ symbols: ["BTCUSDT"] });
    const requests = recordRequests(store);
    await new Actions(store).showSymbol("ETHUSDT");
    expect([store.getState().view.symbol, requests]).toEqual(["ETHUSDT", []]);
  });

  it("add a market that has left, to follow its symbol again", async () => {
    const store = storeWith({ symbols: ["BTCUSDT"] });
    const requests = recordRequests(store);
    await new Actions(store).followSymbol("BTCUSDT.P");
    expect(requests).toEqual([
      'PUT /api/source {"source":"binance,binance-futures"}',
      'POST /api/symbols {"symbol":"BTCUSDT.P"}',
    ]);
  });

  it.each([
    ["can't be reached", () => Promise.reject(new TypeError()), /The server is back/],
    ["status 502", async () => new Response("", { status: 502 }), /The server is back/],
    ["status 500", async () => new Response("", { status: 500 }), /status 500/],
  ])("withdraw only a failure that a new status disproves: %s", async (first, answer, then) => {
    const store = storeWith();
    const actions = new Actions(store);
    vi.stubGlobal("fetch", answer);
    actions.report(actions.retrySource());
    await vi.waitFor(() => expect(store.getState().toast?.text).toContain(first));
    store.setState({ connection: "lost" });
    expect(store.getState().toast?.text).toContain(first);
    store.setState(({ status }) => ({ connection: "open", status: { ...status! } }));
    expect(store.getState().toast?.text).toMatch(then);
  });
});
