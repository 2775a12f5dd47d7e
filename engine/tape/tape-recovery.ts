import { TradeBatch } from "../trades/batch";
import { nounsFor } from "../trades/nouns";
import type { Tape } from "./tape";
import type { LoadedTape } from "./tape-loader";

/** Makes up for a state, head or bases that could not be read, and returns what to tell the user. */
export function recover(tape: Tape, loaded: LoadedTape): string[] {
  const messages: string[] = [];
  const { trade, trades } = nounsFor(tape.identity.events);
  if (!loaded.state && loaded.chunks.length > 0) {
    const copy = new TradeBatch(tape.symbols);
    for (const chunk of loaded.chunks) {
      copy.clear();
      copy.append(chunk.events());
      tape.admission.admit(copy);
    }
    messages.push(`The tape's state was damaged, and has been rebuilt from its ${trades}.`);
  }
  if (loaded.headIsDamaged) {
    const extents = tape.extents().list();
    const to = Math.max(...extents.map((extent) => extent.firstTime));
    tape.completeness.addBlindSpot({ from: -Infinity, to });
    messages.push(
      "The record of what retention has dropped was damaged. The oldest windows are marked incomplete.",
    );
  }
  if (loaded.damagedBases > 0) {
    const whose =
      loaded.damagedBases === 1 ? "one definition" : `${loaded.damagedBases} definitions`;
    messages.push(
      `The state that retention kept for ${whose} was damaged or never saved. Such a definition ` +
        `starts at the oldest kept ${trade}, and its windows that begin earlier are marked incomplete.`,
    );
  }
  return messages;
}
