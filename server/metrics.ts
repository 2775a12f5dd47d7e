import { setImmediate as nextTurn } from "node:timers/promises";
import { collectDefaultMetrics, Counter, Gauge, Registry } from "prom-client";
import type { MarketStatus } from "../engine/io/trade-source";
import { OUTCOMES } from "../engine/queries/rows";
import type { Engine } from "./engine";

type Sample = [labels: Record<string, string>, value: number];

let processRegistry: Registry | undefined;

/** Prometheus metrics. They are read off the engine at each scrape, so the feed pays nothing. */
export class Metrics {
  readonly #engine: Engine;
  readonly #clients: () => number;

  constructor(engine: Engine, clients: () => number) {
    this.#engine = engine;
    this.#clients = clients;
    // These observe the process for the rest of its life, so they are set up once.
    if (!processRegistry) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  }

  async scrape(): Promise<Response> {
    const registry = new Registry();
    const { counter, gauge } = recorders(registry);
    const { source, storage, memory, gaps, ...totals } = this.#engine.status();

    counter("events_total", "Events that entered the tape", totals.events);
    counter("duplicates_total", "Duplicates skipped", totals.duplicates);
    counter("ignored_total", "Messages that were no trades", totals.ignored);
    counter("rejected_total", "Records rejected", totals.rejected);
    counter("reconnects_total", "Times that the source connected anew", source.reconnects ?? 0);
    gauge("source_info", "The source and its state", [
      [{ kind: source.kind, state: source.state, simulated: String(source.simulated) }, 1],
    ]);
    gauge("source_live", "1 while trades are arriving", Number(source.state === "live"));
    gauge("feed_lag_seconds", "A trade's time on its way here", seconds(source.feedLagMs));
    const byMarket = (read: (market: MarketStatus) => number | undefined): Sample[] =>
      (source.markets ?? []).flatMap((market): Sample[] => {
        const value = read(market);
        return value === undefined ? [] : [[{ market: market.kind }, value]];
      });
    gauge(
      "market_live",
      "1 while one of several markets is live",
      byMarket(({ state }) => Number(state === "live")),
    );
    gauge(
      "market_lag_seconds",
      "The feed lag of one of several markets",
      byMarket(({ feedLagMs }) => feedLagMs && feedLagMs / 1000),
    );
    gauge("clock_offset_seconds", "The exchange's clock less ours", seconds(source.clockOffsetMs));
    const missing = gaps.reduce((sum, { fromId, toId }) => sum + toId - fromId + 1, 0);
    gauge("missing_events", "Ids in the gaps that are not yet filled", missing);
    gauge("storage_saving", "1 while the tape is being saved", Number(storage.saving));
    gauge("storage_bytes", "The size of the kept tape", storage.bytes);
    gauge("memory_used_bytes", "What windows, reads and caches hold", memory.usedBytes);
    gauge("memory_budget_bytes", "The most that they may", memory.budgetBytes);
    const suspended = this.#engine
      .windows()
      .filter(({ problem }) => problem?.state === "suspended");
    gauge("suspended_windows", "Definitions that have no results", suspended.length);
    gauge("clients", "Connected socket clients", this.#clients());

    const { info, late, dropped, lag } = await this.#windowSamples(totals.clock ?? Date.now());
    gauge("window_info", "A definition's name and window", info);
    // Gauges, as they are counted anew when a definition changes.
    gauge("late_events", "Late events under the present settings, by outcome", late);
    gauge("dropped_events", "Events that none of their windows took", dropped);
    gauge("watermark_lag_seconds", "How far the least watermark is behind the clock", lag);

    const text = await Registry.merge([registry, processRegistry!]).metrics();
    return new Response(text, { headers: { "content-type": registry.contentType } });
  }

  async #windowSamples(
    now: number,
  ): Promise<Record<"info" | "late" | "dropped" | "lag", Sample[]>> {
    const [info, late, dropped, lag]: [Sample[], Sample[], Sample[], Sample[]] = [[], [], [], []];
    for (const { id, name, definition } of this.#engine.windows()) {
      info.push([{ window: id, name: name ?? "", shape: definition.window }, 1]);
    }
    // Only those that have caught up, so a scrape never waits for a replay.
    for (const [window, counts] of this.#engine.lateCounts()) {
      late.push(...OUTCOMES.map((outcome): Sample => [{ window, outcome }, counts[outcome]]));
      dropped.push([{ window }, counts.dropped]);
      // With a thousand symbols, each definition takes about a millisecond.
      if (dropped.length % 8 === 0) await nextTurn();
      const reader = await this.#engine
        .read(window, { signal: AbortSignal.timeout(1) })
        .catch(() => undefined);
      const marks = reader?.symbols().flatMap((symbol) => reader.progress(symbol).watermark ?? []);
      if (marks?.length) lag.push([{ window }, (now - Math.min(...marks)) / 1000]);
    }
    return { info, late, dropped, lag };
  }
}

function seconds(ms: number | undefined): Sample[] | number {
  return ms === undefined ? [] : ms / 1000;
}

function recorders(registry: Registry) {
  const named = (name: string, help: string) => ({
    name: `tidemark_${name}`,
    help,
    registers: [registry],
  });
  return {
    counter: (name: string, help: string, value: number): void =>
      new Counter(named(name, help)).inc(value),
    gauge: (name: string, help: string, value: number | Sample[]): void => {
      const samples: Sample[] = typeof value === "number" ? [[{}, value]] : value;
      if (!samples[0]) return;
      const gauge = new Gauge({ ...named(name, help), labelNames: Object.keys(samples[0][0]) });
      for (const [labels, sample] of samples) gauge.set(labels, sample);
    },
  };
}
