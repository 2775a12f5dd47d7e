import { afterEach, describe, expect, it, vi } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { addFutures, canAddFutures } from "./add-futures";
import { createDashboardStore } from "./state";

const SPOT = {
  kind: "binance",
  state: "live",
  simulated: false,
  notices: [],
  symbols: ["BTCUSDT", "PEPEUSDT"],
};
const entry = (id: string, keys: object) => ({ id, ...parseDefinition(keys).definition });

function storeWith(source = {}, more = {}, windows = []) {
  const store = createDashboardStore();
  const status = {
    readOnly: false,
    playback: null,
    symbols: SPOT.symbols,
    source: { ...SPOT, ...source },
    ...more,
  };
  store.setState({ connection: "open", status, windows });
  return store;
}

afterEach(() => vi.useRealTimers());

it.each([
  [{}, {}, true],
  [{}, { readOnly: true }, false],
  [{}, { playback: { playing: true, speed: 60 } }, false],
  [{ simulated: true }, {}, false],
  [{ state: "reconnecting" }, {}, false],
  [{ kind: "binance-us" }, {}, false],
  [{ markets: [SPOT, { kind: "binance-us" }] }, {}, false],
])("with the source %j and %j, are futures offered? %s", (source, more, is) => {
  expect(canAddFutures(storeWith(source, more).getState())).toBe(is);
});

describe("adding futures", () => {
  /** A server on which futures, once joined, have this status. */
  function joining(futures: object, windows = []) {
    const store = storeWith({}, {}, windows);
    const markets = [SPOT, { kind: "binance-futures", notices: [], ...futures }];
    const joined = storeWith({ markets, symbols: [...SPOT.symbols, "BTCUSDT.P"] }).getState()
      .status;
    const actions = {
      switchSource: vi.fn(async () => store.setState({ status: joined })),
      windows: { add: vi.fn(async () => ({ id: "new" })), change: vi.fn(async () => {}) },
    };
    return { store, actions };
  }
  const combine = ["BTC=BTCUSDT+BTCUSDT.P"];
  const fine = { window: "tumbling:100ms", delay: "0" };

  it("picks a card on which it shows, if there is one", async () => {
    const windows = [
      entry("waits", { ...fine, delay: "1s" }),
      entry("apart", { ...fine, watermark: "symbol" }),
      entry("fine", fine),
    ];
    const { store, actions } = joining({ state: "live" }, windows);
    await addFutures(store, actions);
    expect(actions.windows.add).not.toHaveBeenCalled();
    expect(actions.windows.change).toHaveBeenCalledWith(windows[2], { combine });
    expect(store.getState().view.focus).toBe("fine");
  });

  it("turns to a coin that futures list, and says so", async () => {
    const { store, actions } = joining({ state: "live" });
    store.setState(({ view }) => ({ view: { ...view, symbol: "PEPEUSDT" } }));
    await addFutures(store, actions);
    expect(actions.windows.add).toHaveBeenCalledWith(expect.objectContaining({ ...fine, combine }));
    expect(store.getState().view.cards.new.symbol).toBe("BTCUSDT");
    expect(store.getState().toast.text).toContain("don't list PEPEUSDT");
  });

  it("goes back to spot alone if they never answer", async () => {
    vi.useFakeTimers();
    const { store, actions } = joining({ state: "connecting" });
    const failed = expect(addFutures(store, actions)).rejects.toThrow(
      "No trade came from them in 20 s",
    );
    await vi.runAllTimersAsync();
    await failed;
    expect(actions.switchSource).toHaveBeenLastCalledWith("binance");
    expect(actions.windows.add).not.toHaveBeenCalled();
  });
});
