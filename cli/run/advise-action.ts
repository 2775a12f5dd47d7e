import { ROW_COLUMNS } from "../../engine/formats/output/row-format";
import { Advisor } from "../../engine/queries/advice";
import type { AdviceRow } from "../../engine/queries/rows";
import type { WindowFlags } from "../definition-flags";
import { checkOutputs, settingsOf } from "./settings";
import { WindowCommand } from "./window-command";

export async function advise(sources: string[], flags: WindowFlags): Promise<void> {
  const settings = settingsOf(sources, flags);
  await checkOutputs(sources, { output: flags.output });
  await WindowCommand.run(sources, flags, settings, async (job) => {
    const { intake } = job;
    const options = { columns: ROW_COLUMNS.advice, format: flags.format };
    const sink = await job.openSink<AdviceRow>(flags.output, options);
    const advisor = new Advisor(settings, intake.admission.symbols);
    if (job.endless && sources[0] !== "-") intake.messages.say("Press Ctrl-C for the advice.");
    if ((await job.read({ push: (batch) => advisor.push(batch) })) === "abandoned") return;

    const { advice, approximate, curve } = advisor.finish();
    if (intake.admission.events > 0) {
      await sink.write(advice);
      await job.closeSinks();
    }
    if (approximate) {
      const note = "this advice is approximate, since which sessions merge depends on the delay.";
      intake.messages.warn(note, "note");
    }
    intake.summarize({ late: curve[0]?.late ?? 0 });
    intake.requireTrades();
  });
}
