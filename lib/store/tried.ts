// On a long tape, new settings take seconds to replay. Meanwhile a card is sent just the rows that it shows.
import { useState } from "react";
import { startsAnywhere } from "../../engine/queries/definition";
import type { TriedKeys } from "../../engine/queries/tried-queries";
import type { WindowEntry } from "../api/windows";
import { settingsOf } from "../windows/entries";
import { useDashboard } from "./context";
import { type DashboardStore, momentShown } from "./state";

/** A shorter tape is replayed whole before the next push anyway. */
const EVENTS_MIN = 4_000_000;

/** Tries a slider's value on its card's chart until `change` has settled, or a later value is tried. */
export function tryMeanwhile(
  store: DashboardStore,
  entry: WindowEntry,
  keys: TriedKeys,
  change: Promise<void>,
): void {
  const { status, tried } = store.getState();
  if ((status?.events ?? 0) < EVENTS_MIN || !startsAnywhere(settingsOf(entry))) return;
  const own = { ...tried[entry.id], ...keys };
  const set = (to: TriedKeys | undefined): void =>
    store.setState(({ tried }) => ({ tried: { ...tried, [entry.id]: to } }));
  const end = (): void => {
    if (store.getState().tried[entry.id] === own) set(undefined);
  };
  set(own);
  change.then(end, end);
}

/** What a card's view is to try. It moves on only once it is shown, so that a drag can't outrun every answer. */
export function useTried(id: string): TriedKeys | undefined {
  const wanted = useDashboard((state) => (momentShown(state, id) ? undefined : state.tried[id]));
  const [asked, setAsked] = useState(wanted);
  const isShown = useDashboard(({ series }) => {
    const shown = series[id]?.asked;
    return shown?.delay === asked?.delay && shown?.lateness === asked?.lateness;
  });
  if (asked !== wanted && (isShown || !asked || !wanted)) setAsked(wanted);
  return wanted && asked;
}

/** The totals of a card's window are still those of the settings before. */
export function useIsCounting(id: string): boolean {
  return useDashboard(({ tried }) => tried[id] !== undefined);
}
