import { TidemarkError } from "../../engine/errors";
import { ROW_COLUMNS } from "../../engine/formats/output/row-format";
import { largerHeapAdvice } from "../../engine/io/heap";
import { Advisor } from "../../engine/queries/advice";
import { OverBudget } from "../../engine/queries/budget";
import type { Advice, AdviceRow } from "../../engine/queries/rows";
import type { WindowFlags } from "../definition-flags";
import { machineBudget } from "./memory";
import { checkOutputs, settingsOf } from "./settings";
import { WindowCommand } from "./window-command";

export async function advise(sources: string[], flags: WindowFlags): Promise<void> {
  const settings = settingsOf(sources, flags);
  await checkOutputs(sources, { output: flags.output });
  await WindowCommand.run(sources, flags, settings, async (command) => {
    const { input, messages } = command;
    const options = { columns: ROW_COLUMNS.advice, format: flags.format };
    const sink = await command.openSink<AdviceRow>(flags.output, options);
    const advisor = new Advisor(settings, command.symbols, machineBudget());
    if (command.endless && sources[0] !== "-") messages.say("Press Ctrl-C for the advice.");
    const study = async (): Promise<Advice | null> => {
      const ending = await command.read({ push: (batch) => advisor.push(batch) });
      return ending === "abandoned" ? null : advisor.finish();
    };
    const found = await study().catch((error: unknown) => {
      if (!(error instanceof OverBudget)) throw error;
      const message = `The advice for this input needs more memory than there is. Give it a part of the input. ${largerHeapAdvice()}`;
      throw new TidemarkError("limit", message);
    });
    if (!found) return;

    const { advice, approximate, curve } = found;
    if (input.events > 0) {
      await sink.write(advice);
      await command.closeSinks();
    }
    if (approximate) {
      const note = "this advice is approximate, since which sessions merge depends on the delay.";
      messages.warn(note, "note");
    }
    input.summarize({ settings, late: curve[0]?.late ?? 0 });
    input.requireTrades();
  });
}
