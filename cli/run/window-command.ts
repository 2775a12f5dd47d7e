import { decimalOptions, openRowWriter, type SinkOptions } from "../../engine/connectors/open-sink";
import { readsStandardInput } from "../../engine/connectors/file/market-files";
import { openSource } from "../../engine/connectors/source-registry";
import type { FileOptions } from "../../engine/formats/file-options";
import type { BatchConsumer } from "../../engine/ingest/read-ingest";
import { TerminalIngest } from "../../engine/ingest/terminal-ingest";
import { type ByteOutput, isClosedPipe, openFileOutput } from "../../engine/io/byte-output";
import type { SinkWriter } from "../../engine/io/sink-writer";
import type { OpenedSource, TradeSource } from "../../engine/io/trade-source";
import type { Settings } from "../../engine/queries/definition";
import { nounsFor } from "../../engine/trades/nouns";
import type { SymbolTable } from "../../engine/trades/symbols";
import type { WindowFlags } from "../definition-flags";
import { readSourceFlags } from "../source-flags";
import { exitStatusFor, interruptible } from "./interruption";
import { explainMemory } from "./memory";
import { Messages } from "./messages";

/** What `run`, `advise` and `compare` have in common: one source, some sinks, and how they end. */
export class WindowCommand {
  readonly messages = new Messages();
  readonly input: TerminalIngest;
  /** Its source may never end, so Ctrl-C is the usual way to stop, and keeps what there is. */
  readonly endless: boolean;
  readonly #source: TradeSource;
  readonly #settings: Settings;
  readonly #signal: AbortSignal;
  readonly #sinks: Pick<SinkWriter<object>, "close" | "abort">[] = [];
  readonly #decimalOptions: ReturnType<typeof decimalOptions>;
  #release = (): void => {};

  private constructor(
    opened: OpenedSource,
    flags: WindowFlags,
    settings: Settings,
    endless: boolean,
    signal: AbortSignal,
  ) {
    this.#source = opened.source;
    this.input = new TerminalIngest(opened, flags, this.messages);
    this.endless = endless;
    this.#decimalOptions = decimalOptions(flags.decimals, this.messages);
    this.#settings = settings;
    this.#signal = signal;
  }

  get symbols(): SymbolTable {
    return this.input.ingest.state.admission.symbols;
  }

  /** Opens the source and runs `work`. A sink that it has not closed is given up. A closed pipe ends it quietly. */
  static async run(
    sources: readonly string[],
    given: WindowFlags,
    settings: Settings,
    work: (command: WindowCommand) => Promise<void>,
  ): Promise<void> {
    // A source knows no group's name, so it is asked for the members.
    const flags =
      settings.combine && settings.symbols ? { ...given, symbols: [...settings.symbols] } : given;
    const options: FileOptions = { ...readSourceFlags(flags), borrowsBatches: true };
    const opened = await openSource(sources, options);
    await interruptible(async (signal) => {
      const endless = opened.source.live || readsStandardInput(sources);
      const command = new WindowCommand(opened, flags, settings, endless, signal);
      const { disorder } = settings.definition;
      if (disorder) {
        const note = `disorder ${disorder} holds ${nounsFor(settings.events).trades} back on purpose. These results are a what-if.`;
        command.messages.warn(note, "note");
      }
      try {
        await work(command);
      } catch (error) {
        const { progress } = opened.source.status();
        if (!isClosedPipe(error))
          throw explainMemory(error, settings, command.symbols.names.length, progress);
      } finally {
        command.#release();
        for (const sink of command.#sinks) await sink.abort();
        await command.input.ingest.close();
        // A read that is waiting would keep the process alive.
        if (readsStandardInput(sources)) process.stdin.destroy();
      }
    });
  }

  /** A misspelt member would otherwise pass for a market with no share. */
  #warnOfAbsentMembers(): void {
    const { combine, symbols } = this.#settings;
    // With `symbols`, the input says which of them it has not had.
    if (symbols || this.input.events === 0) return;
    for (const { name, members } of combine ?? []) {
      const absent = members.filter((member) => this.symbols.find(member) === undefined);
      const noun = nounsFor(this.#settings.events).trade;
      if (absent.length > 0)
        this.messages.warn(`There was no ${noun} of ${absent.join(", ")} for the group ${name}.`);
    }
  }

  /** `release` is called however the command ends. */
  onEnd(release: () => void): void {
    this.#release = release;
  }

  async openSink<Row extends object>(
    target: string | undefined,
    options: SinkOptions,
  ): Promise<SinkWriter<Row>> {
    const sink = await openRowWriter<Row>(target, {
      live: this.endless,
      ...this.#decimalOptions,
      ...options,
    });
    this.#sinks.push(sink);
    return sink;
  }

  /** A file that appears, or is given up, with the sinks. */
  async openFile(name: string): Promise<Pick<ByteOutput, "write">> {
    const file = await openFileOutput(name);
    const close = (): Promise<void> => file.commit().finally(() => file.release());
    this.#sinks.push({ close, abort: () => file.release() });
    return file;
  }

  /** `abandoned` is an interrupted recording, of which no result may be kept. */
  async read(consumer: BatchConsumer): Promise<"ended" | "stopped" | "abandoned"> {
    try {
      const hasEnded = (await this.input.read(consumer, this.#signal)) === "ended";
      if (hasEnded || this.endless) this.#warnOfAbsentMembers();
      if (hasEnded) return "ended";
    } catch (error) {
      // What a live source gave before it failed can't be had again.
      if (this.#source.live && this.input.events > 0) await this.closeSinks().catch(() => {});
      throw error;
    }
    return this.endInterrupted();
  }

  get isInterrupted(): boolean {
    return this.#signal.aborted;
  }

  endInterrupted(): "stopped" | "abandoned" {
    if (this.endless) return "stopped";
    this.messages.say("Interrupted before the end of the input. No file was written.");
    process.exitCode = exitStatusFor(this.#signal);
    return "abandoned";
  }

  /** Makes the results visible, and only then lets the source record how far it has been read. */
  async commit(): Promise<void> {
    await this.closeSinks();
    await this.#source.notifyCheckpointComplete?.(this.#source.snapshotState());
  }

  async closeSinks(): Promise<void> {
    this.messages.clearBar();
    for (; this.#sinks.length > 0; this.#sinks.shift()) await this.#sinks[0]!.close();
  }
}
