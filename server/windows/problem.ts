import { messageOf } from "../../engine/errors";
import { largerHeapAdvice } from "../../engine/io/heap";
import { OverBudget } from "../../engine/queries/budget";
import { DEFINITION_KEYS, patchDefinition, type Settings } from "../../engine/queries/definition";
import {
  type DefinitionChanges,
  describeChanges,
  describeMisfit,
} from "../../engine/queries/what-fits";
import { nounsFor } from "../../engine/trades/nouns";
import type { WindowProblem } from "../../lib/api/windows";
import type { TapeRun } from "./tape-run";

/**
 * What a window's card and the routes say of a run that has failed. `inForce` is what the
 * alternatives are changes to.
 */
export function problemOf(
  state: WindowProblem["state"],
  run: TapeRun,
  error: unknown,
  inForce: Settings,
): WindowProblem {
  const subject = `${nameOf(run.settings)} ${state === "refused" ? "was refused" : "is suspended"}.`;
  const misfit = run.misfitOf(error);
  if (!misfit) {
    const message = `${subject} It could not be computed: ${messageOf(error)}`;
    return { state, message, alternatives: [] };
  }
  const needsAdvice = error instanceof OverBudget && misfit.changes.length === 0;
  const advice = needsAdvice
    ? ` Give it fewer ${nounsFor(inForce.events).symbols}, or remove other windows. ${largerHeapAdvice()}`
    : "";
  return {
    state,
    message: `${subject} ${misfit.cause}${advice}`,
    alternatives: misfit.changes.map((changes) => ({
      summary: describeChanges(changes),
      changes: changesBetween(inForce, patchDefinition(run.settings.definition, changes)),
    })),
  };
}

/** For those who see no card. */
export function describeProblem({ message, alternatives }: WindowProblem): string {
  return describeMisfit(
    message,
    alternatives.map(({ summary }) => summary),
  );
}

function nameOf({ definition: { window, delay, lateness }, latenessMs }: Settings): string {
  return `${window} with delay ${delay}${latenessMs > 0 ? ` and lateness ${lateness}` : ""}`;
}

function changesBetween(
  { definition: from }: Settings,
  { definition: to }: Settings,
): DefinitionChanges {
  const changed = DEFINITION_KEYS.filter((key) => String(from[key]) !== String(to[key]));
  return Object.fromEntries(changed.map((key) => [key, to[key] ?? null]));
}
