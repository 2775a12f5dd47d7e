import { setImmediate as nextTurn } from "node:timers/promises";
import { OverBudget } from "../../engine/queries/budget";
import { Meter } from "../../engine/queries/meter";
import { Pipeline } from "../../engine/queries/pipeline/pipeline";
import { SharedDigesters } from "../../engine/queries/pipeline/slice-digester";
import { ArrivalSample } from "../../engine/queries/scoring/arrival-sample";
import { combinationsOf } from "../../engine/queries/scoring/combinations";
import { Scorer } from "../../engine/queries/scoring/scorer";
import type { Steps } from "../../engine/queries/tape-view";
import { describeClock } from "../../lib/windows/bargain-wording";
import type { WindowFlags } from "../definition-flags";
import { explainMemory, heapBudget } from "./memory";
import {
  MORE_SCORE_COLUMNS,
  refuseParquet,
  SCORE_COLUMNS,
  scoreRow,
  type ScoreRow,
} from "./score-rows";
import { checkOutputs } from "./settings";
import { WindowCommand } from "./window-command";

/** Ctrl-C gets a turn after about this many firings. */
const FIRINGS_PER_STEP = 50_000;

export interface CompareFlags extends WindowFlags {
  with?: (keyof typeof MORE_SCORE_COLUMNS)[];
}

export async function compare(sources: string[], flags: CompareFlags): Promise<void> {
  const { combinations, varied } = combinationsOf(flags);
  const keys = new Set([
    ...varied.filter((key) => key === "window"),
    "delay",
    "lateness",
    ...varied,
  ]);
  const more = (flags.with ?? []).flatMap((name) => MORE_SCORE_COLUMNS[name]);
  const columns = [...keys, ...SCORE_COLUMNS, ...more];
  refuseParquet(flags.output);
  await checkOutputs(sources, { output: flags.output });
  const labelled = combinations.find(({ disorder }) => disorder) ?? combinations[0]!;
  await WindowCommand.run(sources, flags, labelled, async (command) => {
    const { input, messages, symbols } = command;
    const sink = await command.openSink<ScoreRow>(flags.output, { columns, format: flags.format });
    const [budget, arrivals] = [heapBudget(), new ArrivalSample()];
    const digesters = new SharedDigesters();
    const runs = combinations.map((settings) => {
      const meter = new Meter(budget.open("definition"), FIRINGS_PER_STEP);
      const scorer = new Scorer(settings, meter);
      return { scorer, pipeline: new Pipeline(settings, symbols, scorer, meter, digesters) };
    });
    const inEach = async (work: (pipeline: Pipeline) => Steps<void>): Promise<void> => {
      try {
        for (const { pipeline } of runs) {
          for (const steps = work(pipeline); !steps.next().done;) {
            await nextTurn();
            if (command.isInterrupted && !command.endless) return;
          }
        }
      } catch (error) {
        if (!(error instanceof OverBudget)) throw error;
        const held = ({ pipeline }: (typeof runs)[number]): number => pipeline.meter.account.bytes;
        const largest = runs.reduce((one, other) => (held(other) > held(one) ? other : one));
        throw explainMemory(error, largest.pipeline.settings, symbols.names.length);
      }
    };

    if (command.endless && sources[0] !== "-") messages.say("Press Ctrl-C for the comparison.");
    const ending = await command.read({
      push(batch) {
        arrivals.add(batch);
        digesters.startBatch();
        return inEach((pipeline) => pipeline.pushInSteps(batch));
      },
    });
    if (ending === "abandoned") return;
    // The windows that are left would have no wait, so there is no need to fire them.
    await inEach(function* (pipeline) {
      pipeline.tick(input.clock);
      yield* pipeline.settle();
      pipeline.drain();
      yield* pipeline.settle();
    });
    if (command.isInterrupted && command.endInterrupted() === "abandoned") return;

    const scored = runs.map(({ scorer, pipeline }) => {
      const clock = arrivals.clock(pipeline.settings, input.ingest.receiverClock());
      return { clock, row: scoreRow(pipeline.settings, scorer.score(pipeline.counts(), clock)) };
    });
    if (input.events > 0) {
      await sink.write(scored.map(({ row }) => row));
      await command.closeSinks();
      for (const note of new Set(scored.map(({ clock }) => describeClock(clock))))
        if (note) messages.warn(note, "note");
    }
    input.summarize();
    input.requireTrades();
  });
}
