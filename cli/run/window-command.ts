import { openRowWriter, type SinkOptions } from "../../engine/connectors/open-sink";
import { openTradeSource } from "../../engine/connectors/source-registry";
import type { FileOptions } from "../../engine/formats/file-options";
import { isClosedPipe } from "../../engine/io/byte-output";
import type { SinkWriter } from "../../engine/io/sink-writer";
import type { TradeSource } from "../../engine/io/trade-source";
import type { Settings } from "../../engine/queries/definition";
import type { WindowFlags } from "../definition-flags";
import { readSourceFlags } from "../source-flags";
import { type Consumer, feed } from "./feed";
import { Intake } from "./intake";
import { exitStatusFor, interruptible } from "./interruption";

/** What `run` and `advise` have in common: one source, some sinks, and how they end. */
export class WindowCommand {
  readonly intake: Intake;
  /** Its source may never end, so Ctrl-C is the usual way to stop, and keeps what there is. */
  readonly endless: boolean;
  readonly #source: TradeSource;
  readonly #signal: AbortSignal;
  readonly #sinks: Pick<SinkWriter<object>, "close" | "abort">[] = [];

  private constructor(source: TradeSource, intake: Intake, endless: boolean, signal: AbortSignal) {
    this.#source = source;
    this.intake = intake;
    this.endless = endless;
    this.#signal = signal;
  }

  /** Any sink that `work` has not committed is given up. A closed pipe ends it quietly. */
  static async run(
    sources: readonly string[],
    flags: WindowFlags,
    settings: Settings,
    work: (job: WindowCommand) => Promise<void>,
  ): Promise<void> {
    const options: FileOptions = { ...readSourceFlags(flags), borrowsBatches: true };
    const source = await openTradeSource(sources, options);
    await interruptible(async (signal) => {
      const endless = source.live || sources.includes("-");
      const job = new WindowCommand(source, new Intake(settings, flags), endless, signal);
      try {
        await work(job);
      } catch (error) {
        if (!isClosedPipe(error)) throw error;
      } finally {
        for (const sink of job.#sinks) await sink.abort();
        await source.close();
        // A read that is waiting would keep the process alive.
        if (sources.includes("-")) process.stdin.destroy();
      }
    });
  }

  async openSink<Row extends object>(
    target: string | undefined,
    options: SinkOptions,
  ): Promise<SinkWriter<Row>> {
    const sink = await openRowWriter<Row>(target, { live: this.endless, ...options });
    this.#sinks.push(sink);
    return sink;
  }

  /** `abandoned` is an interrupted recording, of which no result may be kept. */
  async read(consumer: Consumer): Promise<"ended" | "stopped" | "abandoned"> {
    try {
      if ((await feed(this.#source, this.intake, consumer, this.#signal)) === "ended")
        return "ended";
    } catch (error) {
      // What a live source gave before it failed can't be had again.
      if (this.#source.live && this.intake.admission.events > 0)
        await this.closeSinks().catch(() => {});
      throw error;
    }
    if (this.endless) return "stopped";
    this.intake.messages.say("Interrupted before the end of the input. No file was written.");
    process.exitCode = exitStatusFor(this.#signal);
    return "abandoned";
  }

  /** Makes the results visible, and only then lets the source record how far it has been read. */
  async commit(): Promise<void> {
    await this.closeSinks();
    await this.#source.notifyCheckpointComplete?.(this.#source.snapshotState());
  }

  async closeSinks(): Promise<void> {
    this.intake.messages.clearBar();
    for (; this.#sinks.length > 0; this.#sinks.shift()) await this.#sinks[0]!.close();
  }
}
