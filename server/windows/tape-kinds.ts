import {
  type DefinitionKeys,
  needsAmounts,
  patchDefinition,
  type Settings,
} from "../../engine/queries/definition";
import { nounsFor } from "../../engine/trades/nouns";
import type { WindowProblem } from "../../lib/api/windows";

/**
 * All tapes share the definitions, whether they hold trades or plain events. One that names symbols
 * or keys, or adds up amounts, keeps to its own kind of tape, and waits while the other is served.
 */

const NAMING = ["symbols", "combine"] as const;

function keepsToItsKind({ definition, shape }: Settings, changes: DefinitionKeys): boolean {
  if (needsAmounts(shape) && changes.window === undefined) return true;
  return NAMING.some((key) => definition[key] && changes[key] === undefined);
}

/** The settings with those changes, for this kind of tape unless they keep to the other. */
export function settingsOn(
  holdsEvents: boolean,
  settings: Settings,
  changes: DefinitionKeys = {},
): Settings {
  const events = keepsToItsKind(settings, changes) ? settings.events : holdsEvents;
  return patchDefinition(settings.definition, { ...changes, events });
}

/** For settings that keep to the kind of tape that is not served. */
export function otherKindProblem({ definition, shape, events }: Settings): WindowProblem {
  const named = NAMING.filter((key) => definition[key]);
  const bars = needsAmounts(shape) && { window: "count:100" };
  const cause = bars
    ? "It adds up an amount, and these events have none"
    : events
      ? "It names the keys of plain events, and this source gives trades"
      : "The names in it were chosen for an exchange's data, and this source gives plain events";
  const remedies = [bars && bars.window, named.length > 0 && `every ${nounsFor(!events).symbol}`];
  return {
    state: "suspended",
    message: `${definition.window} can't run on this source. ${cause}. It is kept, and runs again on a source of its own kind.`,
    alternatives: [
      {
        summary: remedies.filter(Boolean).join(" for "),
        changes: { ...bars, ...Object.fromEntries(named.map((key) => [key, null])) },
      },
    ],
  };
}
