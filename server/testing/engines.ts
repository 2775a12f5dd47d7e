import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import type { Definition } from "../../engine/queries/definition";
import type { LateEvent } from "../../engine/queries/rows";
import { runSteps } from "../../engine/queries/tape-view";
import { queryOf } from "../../engine/queries/testing/run";
import { Store } from "../../engine/tape/store";
import { storedEvents } from "../../engine/tape/testing/tapes";
import type { TradeInput } from "../../engine/trades/trade";
import { NO_EXCHANGE_URLS } from "../../testing/cli";
import { tempFolder } from "../../testing/folders";
import { Engine, type EngineOptions } from "../engine";
import { openLog } from "../log";

export const ALL = { limit: 100_000 };

export const until = <Result>(check: () => Result | Promise<Result>) =>
  vi.waitUntil(check, { timeout: 60_000, interval: 5 });

export async function startEngine(options: Partial<EngineOptions>) {
  const engine = await Engine.open({
    dataFolder: tempFolder(),
    source: "simulator",
    log: openLog("silent"),
    ...options,
    sourceOptions: { ...NO_EXCHANGE_URLS, ...options.sourceOptions },
  });
  onTestFinished(() => engine.close());
  return engine;
}

export const linesOf = (trades: TradeInput[]) =>
  trades.map((trade) => `${JSON.stringify(trade)}\n`).join("");

export function fileOf(trades: TradeInput[]) {
  const path = join(tempFolder(), "trades.jsonl");
  writeFileSync(path, linesOf(trades));
  return path;
}

/** A live source that sends just what a test tells it to. */
export async function startWire() {
  let socket: Socket | undefined;
  const server = createServer((client) => {
    socket = client
      .on("error", () => {})
      .on("close", () => socket === client && (socket = undefined));
    client.resume();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return {
    source: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`,
    send: async (trades: TradeInput[] | string) =>
      (await until(() => socket)).write(typeof trades === "string" ? trades : linesOf(trades)),
    hangUp: () => void socket!.end(),
    hungUp: () => until(() => !socket),
  };
}

export const hasEvents = (engine: Engine, events: number) =>
  until(() => engine.status().events >= events);
export const hasEnded = (engine: Engine) => until(() => engine.status().source.state === "ended");

const withoutArrivals = ({ events, total }: { events: LateEvent[]; total: number }) => ({
  events: events.map((event) => ({ ...event, arrival: 0 })),
  total,
});

/** What a window shows, but for `incomplete` and arrivals, which depend on the source. */
export async function shownBy(engine: Engine, id: string) {
  const reader = await engine.read(id);
  return {
    results: (await reader.results(ALL)).map((row) => ({ ...row, incomplete: false })),
    late: withoutArrivals(await reader.lateEvents(ALL)),
    counts: reader.counts(),
  };
}

export function freshRun(definition: Definition, trades: TradeInput[]) {
  const query = queryOf(definition, trades, 1000);
  return {
    results: runSteps(query.reads.results(ALL)),
    late: withoutArrivals(runSteps(query.reads.lateEvents(ALL))),
    counts: query.counts(),
  };
}

export async function eventsIn(folder: string) {
  const store = Store.openToRead(folder);
  try {
    return storedEvents(store);
  } finally {
    await store.close();
  }
}
