import { SIMULATED_HEADER } from "../../engine/connectors/kafka/kafka-options";
import { openRowWriter } from "../../engine/connectors/open-sink";
import { openTradeSource } from "../../engine/connectors/source-registry";
import { TidemarkError } from "../../engine/errors";
import { ROW_COLUMNS } from "../../engine/formats/output/row-format";
import { withoutPassword } from "../../engine/io/server-url";
import type { TradeSource } from "../../engine/io/trade-source";
import type { TradeBatch } from "../../engine/trades/batch";
import type { Trade } from "../../engine/trades/trade";
import type { RelayFlags } from "../relay";
import { feed } from "../run/feed";
import { Intake } from "../run/intake";
import { exitStatusFor, interruptible } from "../run/interruption";
import { plural } from "../run/messages";
import { readSourceFlags } from "../source-flags";
import { Pace } from "./pace";
import { loadState, saveState } from "./relay-state";

const CHECKPOINT_EVERY_MS = 1000;

export async function relay(sources: string[], flags: RelayFlags): Promise<void> {
  if (!/^kafka:\/\//i.test(flags.output)) throw usage("--output must be kafka://BROKER/TOPIC.");
  if (sources.includes("auto")) {
    throw usage("auto could fill the topic with made-up trades. Name binance or simulator.");
  }
  const bare = (url: string): string => withoutPassword(url).replace(/\?.*/s, "");
  const route = `${sources.map(bare).join(" ")} to ${bare(flags.output)}`;
  const stored = flags.state === undefined ? null : await loadState(flags.state, route);
  const options = { stream: stored?.stream, ...readSourceFlags(flags) };
  if (stored && options.stream !== stored.stream) {
    throw usage(`${flags.state} was not made with --stream ${options.stream}. Name another file.`);
  }
  const source = await openTradeSource(sources, options);
  try {
    if (flags.state !== undefined && !source.live) throw usage("--state is for a live source.");
    if (stored) source.addSplits(stored.splits);
    await publish(source, flags, async () => {
      const state = { route, stream: source.status().stream, splits: source.snapshotState() };
      if (flags.state !== undefined) await saveState(flags.state, state);
      await source.notifyCheckpointComplete?.(state.splits);
    });
  } finally {
    await source.close();
    // A read that is waiting would keep the process alive.
    if (sources.includes("-")) process.stdin.destroy();
  }
}

/** `checkpoint` is called only when Kafka has all that the source has handed over. */
async function publish(
  source: TradeSource,
  flags: RelayFlags,
  checkpoint: () => Promise<void>,
): Promise<void> {
  const intake = new Intake(null, flags);
  const pace = new Pace(flags.speed ?? Infinity);
  const wanted = flags.symbols && new Set(flags.symbols);
  let headers: Record<string, string> = {};
  let [published, checkpointAt] = [0, -Infinity];
  const sink = await openRowWriter<Trade>(flags.output, {
    columns: ROW_COLUMNS.event,
    headers: () => headers,
  });

  await interruptible(async (signal) => {
    const push = async (batch: TradeBatch): Promise<void> => {
      if (source.status().simulated) headers = { [SIMULATED_HEADER]: "true" };
      const trades = [...batch].filter(({ symbol }) => wanted?.has(symbol) ?? true);
      for await (const due of source.live ? [trades] : pace.release(trades, signal)) {
        await sink.write(due);
        published += due.length;
      }
    };
    const tick = async (): Promise<void> => {
      if (performance.now() - checkpointAt < CHECKPOINT_EVERY_MS) return;
      await checkpoint();
      checkpointAt = performance.now();
    };
    const ending = await feed(source, intake, { push, tick }, signal);
    if (signal.aborted && !source.live) process.exitCode = exitStatusFor(signal);
    else await checkpoint();
    intake.summarize();
    intake.messages.say(`${plural(published, "trade")} published.`);
    if (ending === "ended") intake.requireTrades();
  }).finally(() => sink.abort());
}

function usage(message: string): TidemarkError {
  return new TidemarkError("usage", message);
}
