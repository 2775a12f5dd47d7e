import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, it, onTestFailed } from "vitest";
import { type Definition, parseDefinition } from "../engine/queries/definition";
import { Pipeline } from "../engine/queries/pipeline/pipeline";
import { seeded } from "../engine/queries/testing/arbitraries";
import { admitted } from "../engine/queries/testing/run";
import { Admission } from "../engine/tape/admission";
import { boundsOfBar } from "../engine/trades/bar-rules";
import { totalsOf } from "../engine/trades/summary";
import { definitionOf } from "../lib/windows/entries";
import { tempFolder } from "../testing/folders";
import { eventsIn, startWire, until } from "./testing/engines";
import { commandServer, connect, T0 } from "./testing/test-server";

const SYMBOLS = Array.from({ length: 40 }, (_, at) => `COIN${at}USDT`);
const [ROUNDS, TRADES_IN_ROUND, ACTIONS_IN_ROUND] = [8, 8000, 24];
const ROWS_COMPARED = 400;
const CHECK_PASSES_MAX = 5;

const { constantFrom: oneOf } = fc;
const maybe = (...values) => fc.option(oneOf(...values), { nil: undefined, freq: 2 });

const definitions = fc.record({
  window: oneOf(
    ...[
      "tumbling:1ms",
      "tumbling:100ms",
      "tumbling:1s",
      "tumbling:1h",
      "session:1ms",
      "session:3s",
    ],
    ...[
      "sliding:1d/1s",
      "sliding:5m/1s",
      "sliding:1m/700ms",
      "cumulative:1d/1s",
      "cumulative:1h/5s",
    ],
    ...["count:1", "count:100000/1", "count:500/7", "volume:0.001", "notional:1000000"],
  ),
  delay: oneOf("0", "1s", "1s", "10m", "inf", "auto:99"),
  lateness: maybe("2s", "1h", "1d"),
  watermark: oneOf("shared", "shared", "symbol", "slowest"),
  time: oneOf("event", "event", "event", "ingestion"),
  symbols: fc.option(fc.subarray(SYMBOLS, { minLength: 1, maxLength: 3 }), {
    nil: undefined,
    freq: 2,
  }),
  disorder: oneOf(undefined, undefined, undefined, "30%/2s", "100%/1d"),
});

const ranges = fc.record({
  symbol: maybe(...SYMBOLS.slice(0, 3)),
  to: maybe(T0 + 60_000, T0 + 1_800_000),
  limit: oneOf(1, 300, 5000, 5000, 100_000),
});

const actions = fc.record({
  kind: oneOf(
    "add",
    "add",
    "add",
    "change",
    "change",
    "remove",
    "read",
    "read",
    "read",
    "read",
    "watch",
  ),
  target: fc.nat(),
  definition: definitions,
  range: ranges,
  route: oneOf(
    "results",
    "results",
    "results?format=csv",
    "results?whatIf=nothing-dropped",
    "late",
    "cost",
    "lag",
    "day",
    "advice",
    "score",
    "results?with=firedAt",
  ),
  isRude: oneOf(false, false, true),
});

/** Mostly in order. Some are up to 20 minutes late, some fit no double, and there is one long sleep. */
function tradesOf(round: number) {
  const start = T0 + round * 240_000 + (round > ROUNDS / 2 ? 2 * 3_600_000 : 0);
  return Array.from({ length: TRADES_IN_ROUND }, (_, row) => {
    const id = round * TRADES_IN_ROUND + row;
    const mixed = Math.imul(id + 1, 2654435761) >>> 8;
    return {
      symbol: SYMBOLS[mixed % SYMBOLS.length],
      id,
      time:
        start +
        30 * row -
        (mixed % 499 === 0 ? mixed % 1_200_000 : mixed % 23 === 0 ? mixed % 3000 : 0),
      price: `${100 + (mixed % 89)}.5`,
      quantity: mixed % 11 === 0 ? "123456789012345678.9" : `0.${1 + (mixed % 997)}`,
    };
  });
}

/** One symbol's newest rows up to `endMax`, by a pipeline that has no budget, steps or short cuts. */
function rightRows(definition: Definition, batch, symbol: string, endMax: number) {
  const onlySymbol = batch.symbols.find(symbol);
  const found = [];
  const note = (key, { start, end }, late, summary) => {
    if (key === onlySymbol && end <= endMax) found.push({ start, end, late, summary });
  };
  const pipeline = new Pipeline(parseDefinition(definition), batch.symbols, {
    onlySymbol,
    closed: (pane) => note(pane.key, pane, pane.late, pane.accumulator),
    bar: (key, _, summary) => note(key, boundsOfBar(summary), 0, summary),
  });
  pipeline.push(batch);
  pipeline.windows?.finish();
  return found
    .slice(-ROWS_COMPARED)
    .map(({ summary, ...row }) => ({ ...row, ...totalsOf(summary) }));
}

it(
  "survives random legal definitions, reads and clients on a small heap, and its rows are right",
  { timeout: 600_000 },
  async () => {
    const [wire, folder] = [await startWire(), tempFolder()];
    const flags = ["--api-only", "--source", wire.source, "--data", folder];
    const server = await commandServer(flags, { NODE_OPTIONS: "--max-old-space-size=128" });
    onTestFailed(() => console.error(server.output.stderr.slice(-4000)));
    const get = async (path: string) => (await server.call("GET", path)).json;
    const statuses = new Map<number, number>();
    const note = ({ status, text }) => {
      statuses.set(status, (statuses.get(status) ?? 0) + 1);
      expect([200, 201, 204, 404, 422, 429, 503], text).toContain(status);
    };

    const stalled = [];

    async function act({ kind, target, definition, range, route, isRude }, ids: string[]) {
      const id = ids[target % ids.length];
      if (kind === "add" || !id)
        return note(await server.call("POST", "/api/windows", { ...definition }));
      if (kind === "remove") return note(await server.call("DELETE", `/api/windows/${id}`));
      if (kind === "change") {
        const keys = Object.entries(definition).map(([key, value]) => [key, value ?? null]);
        return note(await server.call("PATCH", `/api/windows/${id}`, Object.fromEntries(keys)));
      }
      if (kind === "watch") {
        const client = await connect(server.url, { record: false });
        for (let view = 0; view < 8; view++)
          client.subscribe(`${view}`, {
            ...range,
            window: id,
            limit: Math.min(range.limit, 5000 - view),
          });
        if (isRude) {
          stalled.push(client.socket);
          return client.socket.pause();
        }
        await sleep(300);
        return client.socket.close();
      }
      const given = Object.entries({
        ...range,
        ...(route === "day" && { symbol: SYMBOLS[0] }),
      }).filter(([, value]) => value);
      const path = `/api/windows/${id}/${route}${route.includes("?") ? "&" : "?"}${new URLSearchParams(given)}`;
      // A reply is cut off if a definition needs its memory. Had the server died, health would fail.
      const cutOff = (error) => expect(error).toMatchObject({ code: "ECONNRESET" });
      if (!isRude) return server.call("GET", path).then(note, cutOff);
      await fetch(server.url + path, { signal: AbortSignal.timeout(50) }).catch(() => {});
    }

    const script = fc.sample(actions, seeded(ROUNDS * ACTIONS_IN_ROUND));
    for (let round = 0; round < ROUNDS; round++) {
      const ids = (await get("/api/windows")).windows.map(({ id }) => id);
      await wire.send(tradesOf(round));
      await Promise.all(script.splice(0, ACTIONS_IN_ROUND).map((action) => act(action, ids)));
      const { memory } = await get("/api/health");
      expect(memory.usedBytes).toBeLessThanOrEqual(memory.budgetBytes);
    }

    const events = await until(async () => {
      const stored = await eventsIn(folder);
      return stored.length === ROUNDS * TRADES_IN_ROUND && stored;
    });
    const [batch] = admitted(new Admission(), events);
    let compared = 0;
    /** Answers false if the read needs memory that others hold. */
    async function check(entry) {
      const symbol = entry.symbols?.[0] ?? SYMBOLS[compared % SYMBOLS.length];
      const reply = await server.call(
        "GET",
        `/api/windows/${entry.id}/results?symbol=${symbol}&limit=${ROWS_COMPARED}`,
      );
      if (reply.status === 503 && /is suspended/.test(reply.text)) return true;
      if (reply.status !== 200 && /needs more memory|hold memory/.test(reply.text)) return false;
      expect(reply.status, reply.text).toBe(200);
      const rows = reply.json.results.filter(({ trades }) => trades > 0);
      const endMax = entry.window.match(/count|volume|notional/)
        ? Infinity
        : (reply.json.results.at(-1)?.end ?? Infinity);
      const right = rightRows(definitionOf(entry), batch, symbol, endMax);
      const isWhole = reply.json.results.length < ROWS_COMPARED;
      expect(rows, JSON.stringify(entry)).toMatchObject(
        isWhole ? right : right.slice(right.length - rows.length),
      );
      compared++;
      return true;
    }

    // How much room a read has depends on how the requests raced. So each definition goes once it is
    // checked, and one that was crowded out is read again: in the end, all must fit.
    for (const socket of stalled) socket.terminate();
    const unchecked = new Set((await get("/api/windows")).windows);
    for (let pass = 0; pass < CHECK_PASSES_MAX; pass++) {
      for (const entry of unchecked) {
        if (!(await check(entry))) continue;
        unchecked.delete(entry);
        note(await server.call("DELETE", `/api/windows/${entry.id}`));
      }
    }
    expect([...unchecked]).toEqual([]);

    expect(await server.stop()).toBe(0);
    expect(server.output.stderr).not.toMatch(/"level":(50|"error")/);
    // Both outcomes must be common, or the test shows little.
    expect(compared).toBeGreaterThan(10);
    expect(statuses.get(422)).toBeGreaterThan(3);
  },
);
