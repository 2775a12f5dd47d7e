import { SIMULATED_HEADER } from "../../engine/connectors/kafka/kafka-options";
import { openRowWriter } from "../../engine/connectors/open-sink";
import { readsStandardInput } from "../../engine/connectors/file/market-files";
import { openSource } from "../../engine/connectors/source-registry";
import { usageError } from "../../engine/errors";
import { tapeColumns } from "../../engine/formats/output/row-format";
import { TerminalIngest, withNoun } from "../../engine/ingest/terminal-ingest";
import { withoutPassword } from "../../engine/io/server-url";
import type { TradeBatch } from "../../engine/trades/batch";
import { nounsFor } from "../../engine/trades/nouns";
import type { Trade } from "../../engine/trades/trade";
import { exitStatusFor, interruptible } from "../run/interruption";
import { Messages } from "../run/messages";
import { readSourceFlags, type SourceFlags } from "../source-flags";
import { Pace } from "./pace";
import { loadState, saveState } from "./relay-state";

const CHECKPOINT_EVERY_MS = 1000;

export interface RelayFlags extends SourceFlags {
  output: string;
  state?: string;
  strict?: boolean;
  keepDuplicates?: boolean;
}

export async function relay(sources: string[], flags: RelayFlags): Promise<void> {
  if (!/^kafka:\/\//i.test(flags.output))
    throw usageError("--output must be kafka://BROKER/TOPIC.");
  if (sources.includes("auto")) {
    throw usageError("auto could fill the topic with made-up trades. Name binance or simulator.");
  }
  const bare = (url: string): string => withoutPassword(url).replace(/\?.*/s, "");
  const route = `${sources.map(bare).join(" ")} to ${bare(flags.output)}`;
  const stored = flags.state === undefined ? null : await loadState(flags.state, route);
  const options = { ...readSourceFlags(flags), storedStream: stored?.stream };
  if (stored && options.stream && options.stream !== stored.stream) {
    throw usageError(
      `${flags.state} was not made with --stream ${options.stream}. Name another file.`,
    );
  }
  const messages = new Messages();
  const input = new TerminalIngest(await openSource(sources, options), flags, messages);
  const { ingest } = input;
  const { source } = ingest;
  try {
    if (flags.state !== undefined && !source.live)
      throw usageError("--state is for a live source.");
    if (stored) ingest.resume(stored.splits);
    await publish(input, messages, flags, async () => {
      const state = { route, stream: source.status().stream, splits: source.snapshotState() };
      if (flags.state !== undefined) await saveState(flags.state, state);
      await source.notifyCheckpointComplete?.(state.splits);
    });
  } finally {
    await ingest.close();
    // A read that is waiting would keep the process alive.
    if (readsStandardInput(sources)) process.stdin.destroy();
  }
}

/** `checkpoint` is called only when Kafka has all that the source has handed over. */
async function publish(
  input: TerminalIngest,
  messages: Messages,
  flags: RelayFlags,
  checkpoint: () => Promise<void>,
): Promise<void> {
  const { source } = input.ingest;
  const pace = new Pace(flags.speed ?? Infinity);
  let headers: Record<string, string> = {};
  let [published, checkpointAt] = [0, -Infinity];
  const sink = await openRowWriter<Trade>(flags.output, {
    columns: tapeColumns(flags.events),
    headers: () => headers,
  });

  await interruptible(async (signal) => {
    const push = async (batch: TradeBatch): Promise<void> => {
      if (input.ingest.isSimulated) headers = { [SIMULATED_HEADER]: "true" };
      const trades = [...batch];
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
    const ending = await input.read({ push, tick }, signal);
    if (signal.aborted && !source.live) process.exitCode = exitStatusFor(signal);
    else await checkpoint();
    input.summarize();
    messages.say(`${withNoun(published, nounsFor(!!flags.events).trade)} published.`);
    if (ending === "ended") input.requireTrades();
  }).finally(() => sink.abort());
}
