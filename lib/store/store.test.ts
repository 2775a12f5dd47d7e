import { afterEach, describe, expect, it, vi } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { row } from "../testing/rows";
import { Actions } from "./actions";
import { withPushedWindows, withStatus, withWindows } from "./receive";
import { updatedSeries } from "./series";
import { createDashboardStore, pannableRange } from "./state";
import { DEFAULT_VIEW, viewFromLink, viewToLink } from "./view";

const entry = (id: string, generation = 1) => ({
  ...{ id, generation, name: null, fixed: false },
  ...parseDefinition({ window: "tumbling:1s" }).definition,
});

afterEach(() => vi.unstubAllGlobals());

describe("a series", () => {
  const snapshot = (...rows) => updatedSeries(undefined, { kind: "snapshot", generation: 1, rows });
  const change = (series, rows, removed = [], generation = 1) =>
    updatedSeries(series, { kind: "changes", generation, rows, removed }).points.map(
      (point) => point.row,
    );

  it("takes a merged session in place of its parts, in order", () => {
    const [first, second, last] = [row(0, 2), row(3, 5), row(9, 11)];
    const merged = row(0, 5);
    expect(change(snapshot(first, second, last), [merged], [first, second])).toEqual([
      merged,
      last,
    ]);
  });

  it("tells bars with the same bounds apart", () => {
    const bars = [1, 2, 3].map((seq) => row(0, 1, { seq }));
    expect(change(snapshot(bars[0], bars[1]), [bars[2]], [bars[0]])).toEqual(bars.slice(1));
  });

  it("drops changes of another generation", () => {
    expect(change(snapshot(row(0, 1)), [row(1, 2)], [], 2)).toEqual([row(0, 1)]);
  });
});

describe("a series with history", () => {
  const kline = (start: number) => row(start, start + 1, { origin: "klines" });
  const update = (series, kind, state, rows, klinesFrom = null) =>
    updatedSeries(series, {
      ...{ kind, generation: 1, rows, removed: [], firstTime: 50 },
      history: { state, tradesFrom: 50, klinesFrom, gaps: [] },
    });
  const starts = ({ points }) => points.map((point) => point.row.start);
  const first = update(undefined, "snapshot", "ready", [kline(2), kline(3), kline(4)]);

  it("keeps the last range's klines until the next one's have come", () => {
    const panned = update(first, "snapshot", "loading", [kline(3)]);
    expect(starts(panned)).toEqual([2, 3, 4]);
    const part = update(panned, "changes", "loading", [kline(2)]);
    expect(starts(part)).toEqual([2, 3, 4]);
    expect(starts(update(part, "changes", "ready", [kline(1)]))).toEqual([1, 2, 3]);
  });

  it("can be panned as far as the oldest kline, which it remembers", () => {
    const oldest = (series) => pannableRange({ series: { a: series } }, "a").from;
    const reached = update(first, "snapshot", "ready", [], 2);
    const back = update(reached, "snapshot", "ready", []);
    expect([first, back, update(undefined, "snapshot", "none", [])].map(oldest)).toEqual([
      0, 2, 50,
    ]);
    expect(back.history).toBe(reached.history);
  });
});

describe("the state", () => {
  const state = {
    ...createDashboardStore().getState(),
    status: { tape: "one" },
    windows: [entry("a"), entry("b")],
    series: { a: {}, b: {}, "b compared": {} },
    view: { ...DEFAULT_VIEW, cards: { a: { spanMs: 5, to: 9, anchor: 7 }, b: { table: true } } },
    chosen: { windowId: "a" },
  };

  it("keeps nothing of a removed window, and the same object for an unchanged one", () => {
    const next = withWindows(state, [entry("a")]);
    expect(next.windows[0]).toBe(state.windows[0]);
    expect([Object.keys(next.series), Object.keys(next.view.cards)]).toEqual([["a"], ["a"]]);
    expect(next.chosen).toBe(state.chosen);
  });

  it("lets go of a chosen trade under new settings, and of all history with a new source", () => {
    expect(withWindows(state, [entry("a", 2)]).chosen).toBeNull();
    const { series, view, chosen } = withStatus(state, { tape: "two" });
    expect([series, view.cards.a, chosen]).toEqual([{}, { spanMs: 5 }, null]);
  });
});

describe("a link", () => {
  it("holds all of a view", () => {
    const card = {
      symbol: "A&B",
      spanMs: 5,
      to: -9,
      anchor: 3,
      table: true,
      dayVwap: true,
      compare: "b",
    };
    const view = {
      symbol: "币安",
      focus: "a",
      allSymbols: true,
      clock: "local",
      maxWait: "inf",
      maxDropped: "0.01%",
      cards: { a: card, b: { pins: ["auto:99.9_1.5s_shared_2s", "0_0_slowest_30s"] } },
    };
    expect(viewFromLink(viewToLink(view))).toEqual(view);
    expect(viewToLink(DEFAULT_VIEW)).toBe("");
  });

  it("that was damaged restores what can be read", () => {
    const { cards } = viewFromLink("a.spanMs=-4&a.to=1e99&a.constructor=1&b.table=true&b.spa");
    expect(cards).toEqual({ b: { table: true } });
    expect(viewFromLink("maxWait=-1s&maxDropped=0.1&a.pins=1s_")).toEqual(DEFAULT_VIEW);
  });
});

describe("a list of windows that comes late", () => {
  function page(...windows) {
    const store = createDashboardStore();
    store.setState({ windows, savedWindows: windows });
    return {
      actions: new Actions(store),
      push: (...list) => store.setState((state) => withPushedWindows(state, list)),
      shown: () => store.getState().windows.map(({ id, generation }) => id + generation),
    };
  }
  const replyWith = (body, status = 200) =>
    vi.stubGlobal("fetch", async () => Response.json(body, { status }));

  it("undoes no change, addition or removal of this page", async () => {
    const { actions, push, shown } = page(entry("a"), entry("b"));
    replyWith(entry("a", 2));
    await actions.windows.change(entry("a"), { delay: "2s" });
    await actions.windows.remove(entry("b"));
    replyWith(entry("c"));
    await actions.windows.add({ window: "tumbling:1s", position: 0 });
    push(entry("a"), entry("b"));
    expect(shown()).toEqual(["c1", "a2"]);

    push(entry("c"), entry("a", 3));
    push(entry("a", 3));
    expect(shown()).toEqual(["a3"]);
  });

  it("still lists a window whose removal failed", async () => {
    const { actions, push, shown } = page(entry("a"));
    replyWith({ error: { message: "No." } }, 503);
    await expect(actions.windows.remove(entry("a"))).rejects.toThrow("No.");
    push(entry("a", 2));
    expect(shown()).toEqual(["a2"]);
  });

  it("gives only the order, if it answers a move", async () => {
    const { actions, push, shown } = page(entry("a"), entry("b"), entry("c"));
    replyWith({ windows: [entry("b"), entry("a"), entry("c")] });
    const moved = actions.windows.move("b", 0);
    push(entry("a", 2), entry("b"), entry("d"));
    await moved;
    expect(shown()).toEqual(["b1", "a2", "d1"]);
  });
});

it("changes made while one is in flight go together in the next request", async () => {
  const requests = [];
  vi.stubGlobal("fetch", (_url, { body }) => {
    return new Promise((resolve) => {
      requests.push({ body: JSON.parse(body), answer: () => resolve(Response.json(entry("a"))) });
    });
  });
  const store = createDashboardStore();
  store.setState((state) => withWindows(state, [entry("a")]));
  const actions = new Actions(store);
  const change = (changes) => actions.windows.change(entry("a"), changes);
  const changes = [change({ delay: "1s" })];
  await vi.waitFor(() => expect(requests).toHaveLength(1));
  changes.push(change({ delay: "2s" }), change({ lateness: "9s" }), change({ delay: "3s" }));
  await expect(change({ delay: "soon" })).rejects.toThrow("soon");
  expect(requests).toHaveLength(1);

  requests[0].answer();
  await vi.waitFor(() => expect(requests).toHaveLength(2));
  requests[1].answer();
  await Promise.all(changes);
  expect(requests.map(({ body }) => body)).toEqual([
    { delay: "1s" },
    { delay: "3s", lateness: "9s" },
  ]);
});
