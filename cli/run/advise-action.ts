import { ROW_COLUMNS } from "../../engine/formats/output/row-format";
import { Advisor } from "../../engine/queries/advice";
import type { AdviceRow } from "../../engine/queries/rows";
import type { WindowFlags } from "../definition-flags";
import { checkOutputs, settingsOf } from "./settings";
import { WindowCommand } from "./window-command";

export async function advise(sources: string[], flags: WindowFlags): Promise<void> {
  const settings = settingsOf(sources, flags);
  await checkOutputs(sources, { output: flags.output });
  await WindowCommand.run(sources, flags, settings, async (command) => {
    const { input, messages } = command;
    const options = { columns: ROW_COLUMNS.advice, format: flags.format };
    const sink = await command.openSink<AdviceRow>(flags.output, options);
    const advisor = new Advisor(settings, command.symbols);
    if (command.endless && sources[0] !== "-") messages.say("Press Ctrl-C for the advice.");
    if ((await command.read({ push: (batch) => advisor.push(batch) })) === "abandoned") return;

    const { advice, approximate, curve } = advisor.finish();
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
