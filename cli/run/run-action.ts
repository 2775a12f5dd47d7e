import { setImmediate as nextTurn } from "node:timers/promises";
import { lateSinkOptions } from "../../engine/connectors/open-sink";
import { usageError } from "../../engine/errors";
import { resultColumns } from "../../engine/formats/output/row-format";
import { firesByClock, isBars, type Settings } from "../../engine/queries/definition";
import { ExternalQuery } from "../../engine/queries/external/external-query";
import { Meter } from "../../engine/queries/meter";
import { rowObserver } from "../../engine/queries/row-query";
import type { LateEvent } from "../../engine/queries/rows";
import type { Steps } from "../../engine/queries/tape-view";
import type { WindowFlags } from "../definition-flags";
import { readSourceFlags } from "../source-flags";
import { exitStatusFor, interruptible } from "./interruption";
import { heapBudget, windowsOnDisk } from "./memory";
import { Messages } from "./messages";
import { type PrintedRow, ResultRows, ROWS_PER_STEP } from "./result-rows";
import { checkOutputs, settingsOf } from "./settings";
import { WindowCommand } from "./window-command";

export interface RunFlags extends WindowFlags {
  emit: "final" | "firings";
  late?: string;
  with?: string[];
  engine?: "embedded" | "flink";
  flinkUrl?: string;
  detach?: boolean;
  parallelism?: number;
  flinkSet?: string[];
}

export async function run(sources: string[], flags: RunFlags): Promise<void> {
  const settings = settingsOf(sources, flags);
  if (flags.with?.includes("shares") && flags.events)
    throw usageError("--with shares needs amounts, and --events has none. Leave it out.", "with");
  if (flags.with?.includes("shares") && !settings.combine) {
    const message = "--with shares needs a group, such as --combine BTC=BTCUSDT+BTCUSDT.P.";
    throw usageError(message, "with");
  }
  await checkOutputs(sources, { output: flags.output, late: flags.late });
  if (usesFlink(flags)) await runThere(sources, settings, flags);
  else
    await WindowCommand.run(sources, flags, settings, (command) =>
      runHere(command, settings, flags),
    );
}

async function runThere(sources: string[], settings: Settings, flags: RunFlags): Promise<void> {
  const { runOnFlink } = await import("../../engine/flink/run-on-flink");
  const job = { ...flags, sources, sourceOptions: readSourceFlags(flags), settings };
  await interruptible(async (signal) => {
    const ending = await runOnFlink({ ...job, messages: new Messages(), signal });
    if (ending === "interrupted") process.exitCode = exitStatusFor(signal);
  });
}

function usesFlink({ engine, flinkUrl, detach, parallelism, flinkSet }: RunFlags): boolean {
  if (parallelism === 0) throw usageError("--parallelism must be 1 or more.");
  if (engine === "flink" || (engine === undefined && flinkUrl !== undefined)) return true;
  const given = { "flink-url": flinkUrl, detach, parallelism, "flink-set": flinkSet };
  const field = Object.entries(given).find(([, value]) => value !== undefined)?.[0];
  if (field) throw usageError(`--${field} needs --engine flink.`, field);
  return false;
}

async function runHere(command: WindowCommand, settings: Settings, flags: RunFlags): Promise<void> {
  const { input, messages } = command;
  const wantsMoments = flags.with?.includes("firedAt") || settings.quietMs < Infinity;
  if (
    wantsMoments &&
    flags.delay === undefined &&
    settings.delayMs === Infinity &&
    !isBars(settings.shape)
  )
    messages.warn(
      "on files the delay is inf, so nothing fires before the end. Give a --delay.",
      "note",
    );
  const columns = [...resultColumns(settings.shape, flags.events), ...(flags.with ?? [])];
  const results = await command.openSink<PrintedRow>(flags.output, {
    columns,
    format: flags.format,
  });
  const late =
    flags.late === undefined
      ? null
      : await command.openSink<LateEvent>(flags.late, lateSinkOptions(flags.late, flags.events));
  const rows = new ResultRows(results, settings, flags.emit, columns);
  const observer = rowObserver(settings, command.symbols, { ...rows.receivers, late: late?.add });
  const meter = new Meter(heapBudget().open("definition"), ROWS_PER_STEP);
  const query = new ExternalQuery(
    settings,
    command.symbols,
    observer,
    meter,
    windowsOnDisk(messages),
  );
  command.onEnd(() => query.close());
  const flush = async (): Promise<void> => {
    if (!results.isEmpty && flags.output === undefined) messages.clearBar();
    await results.flush();
    await late?.flush();
  };
  // One trade, or the end of the input, can fire millions of windows. Ctrl-C must not wait for them.
  let isCutShort = false;
  const runAndFlush = async (work: Steps<void>): Promise<void> => {
    const steps = rows.during(work);
    while (!isCutShort && !steps.next().done) {
      await flush();
      await nextTurn();
      isCutShort = command.isInterrupted;
    }
    await flush();
  };
  const tick = (clock: number): Promise<void> => runAndFlush(query.tick(clock));

  let ending = await command.read({
    push: (batch) => runAndFlush(query.push(batch)),
    tick: firesByClock(settings) ? tick : undefined,
  });
  // The clock stops at the last arrival, which may be of a symbol that was left out.
  if (ending === "ended") await tick(input.clock);
  if (ending === "ended") await runAndFlush(query.finish());
  if (ending === "ended" && isCutShort) ending = command.endInterrupted();
  if (ending === "abandoned") return;
  const isEmpty = ending === "ended" && input.events === 0;
  // Open windows are left out, so a later run must be able to read their trades again.
  if (ending === "stopped") await command.closeSinks();
  else if (!isEmpty) await command.commit();
  if (ending === "stopped") messages.say("Stopped. Windows that were still open are left out.");
  const { updated, partial, dropped } = query.counts();
  input.summarize({ settings, late: updated + partial + dropped, dropped });
  if (isEmpty) input.requireTrades();
}
