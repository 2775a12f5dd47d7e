import { TidemarkError } from "../../engine/errors";
import { ROW_COLUMNS } from "../../engine/formats/output/row-format";
import { largerHeapAdvice } from "../../engine/io/heap";
import { Advisor } from "../../engine/queries/advice";
import { OverBudget } from "../../engine/queries/budget";
import type { Settings } from "../../engine/queries/definition";
import type { Bargain, Goal } from "../../engine/queries/scores";
import { withDelayAndLateness } from "../../engine/queries/scoring/bargain-search";
import { readGoal } from "../../engine/queries/scoring/goal";
import { runSteps } from "../../engine/queries/tape-view";
import { formatDuration } from "../../engine/time/duration";
import { formatSpan } from "../../lib/format/times";
import { vocabularyOf } from "../../lib/format/vocabulary";
import { reportPage } from "../../lib/report/report-page";
import * as wording from "../../lib/windows/bargain-wording";
import type { WindowFlags } from "../definition-flags";
import { machineBudget } from "./memory";
import { refuseParquet, SCORE_COLUMNS, scoreRow } from "./score-rows";
import { checkOutputs, settingsOf } from "./settings";
import { WindowCommand } from "./window-command";

export interface AdviseFlags extends WindowFlags {
  maxWait?: string;
  maxDropped?: string;
  report?: string;
}

const CHOICE_COLUMNS = ["delay", "lateness", "verdict", ...SCORE_COLUMNS];

export async function advise(sources: string[], flags: AdviseFlags): Promise<void> {
  const settings = settingsOf(sources, flags);
  const goal = readGoal(flags, ["--max-wait", "--max-dropped"]);
  await checkOutputs(sources, { output: flags.output, report: flags.report });
  await WindowCommand.run(sources, flags, settings, (command) =>
    adviseOn(command, settings, goal, flags, sources).catch((error: unknown) => {
      if (!(error instanceof OverBudget)) throw error;
      const message = `The advice for this input needs more memory than there is. Give it a part of the input. ${largerHeapAdvice()}`;
      throw new TidemarkError("limit", message);
    }),
  );
}

async function adviseOn(
  command: WindowCommand,
  settings: Settings,
  goal: Goal,
  flags: AdviseFlags,
  sources: string[],
): Promise<void> {
  const { input, messages } = command;
  const hasGoal = flags.maxWait !== undefined || flags.maxDropped !== undefined;
  if (hasGoal) refuseParquet(flags.output);
  const columns = hasGoal ? CHOICE_COLUMNS : ROW_COLUMNS.advice;
  const sink = await command.openSink<object>(flags.output, { columns, format: flags.format });
  const report = flags.report === undefined ? null : await command.openFile(flags.report);
  const advisor = new Advisor(
    settings,
    command.symbols,
    machineBudget(),
    hasGoal || report !== null,
  );
  if (command.endless && sources[0] !== "-") messages.say("Press Ctrl-C for the advice.");
  if ((await command.read({ push: (batch) => advisor.push(batch) })) === "abandoned") return;

  const { advice, approximate, curve, events } = advisor.finish(input.clock);
  if (input.events > 0) {
    const scope = { receiver: input.ingest.receiverClock() };
    const clock = advisor.arrivals.clock(settings, scope.receiver);
    const isSet = flags.delay !== undefined || flags.lateness !== undefined;
    const findings =
      report && runSteps(advisor.scoreReads().findings(scope, goal, isSet ? settings : null, []));
    const notes = [];
    if (hasGoal) {
      const bargain = findings?.bargain ?? runSteps(advisor.scoreReads().bargain(scope, goal));
      await sink.write(choiceRows(settings, bargain));
      notes.push(...choiceNotes(bargain, goal));
    } else {
      await sink.write(advice);
      if (approximate)
        notes.push("this advice is approximate, since which sessions merge depends on the delay.");
      const { wait } = advisor.undelayedScore(clock);
      if (wait) notes.push(floorNote(wait.median, wait.max));
    }
    const { label: source, simulated } = input.ingest.source.status();
    if (findings)
      await report.write(
        reportPage({ ...findings, source, simulated, plainEvents: settings.events }),
      );
    await command.closeSinks();
    const evidence = advisor.arrivals.evidence(settings, events, goal.lostPerMillionMax, clock);
    notes.push(
      wording.describeEvidence(evidence, vocabularyOf(settings.events)),
      wording.describeClock(clock),
    );
    for (const note of notes) if (note) messages.warn(note, "note");
  }
  input.summarize({ settings, late: curve[0]?.late ?? 0 });
  input.requireTrades();
}

function choiceRows(settings: Settings, { choice }: Bargain): object[] {
  if (!choice) return [];
  const { delay, lateness, verdict, score } = choice;
  return [{ ...scoreRow(withDelayAndLateness(settings, delay, lateness), score), verdict }];
}

function choiceNotes({ choice }: Bargain, goal: Goal): (string | null)[] {
  if (!choice) return [];
  const flags = `--delay ${formatDuration(choice.delay)} --lateness ${formatDuration(choice.lateness)}`;
  return [
    wording.describeVerdict(choice, goal),
    `${flags}: ${wording.describePromise(choice, "updated")}`,
  ];
}

/** A watermark that needs no delay can still be slow. */
function floorNote(medianMs: number, maxMs: number): string {
  return (
    `With no delay, first results already wait ${formatSpan(medianMs)}, and ${formatSpan(maxMs)} at ` +
    "worst. A delay adds to that. --max-wait and --max-dropped find a delay and a lateness."
  );
}
