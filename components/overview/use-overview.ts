import { useMemo } from "react";
import type { WhichWindow } from "../../engine/queries/overview/overview";
import type { Reply } from "../../lib/api/routes";
import type { WindowEntry } from "../../lib/api/windows";
import type { OverviewChoices } from "../../lib/overview/choices";
import { useDashboard } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { type DashboardStore, isRewound, setView } from "../../lib/store/state";

const POLL_MS = 1000;

export function setOverview(store: DashboardStore, changes: OverviewChoices): void {
  setView(store, { overview: { ...store.getState().view.overview, ...changes } });
}

/** Nothing is read while no trade comes, so the silences are carried on by the tape's clock. */
export function useOverview(
  entry: WindowEntry,
  which: WhichWindow,
): { overview?: Reply<"symbols">; failure?: string; outdated: boolean } {
  const followed = useDashboard(({ status }) => status?.source.symbols?.length);
  const revision = `${entry.generation} ${followed}`;
  const polled = usePolled("symbols", entry, { which }, POLL_MS, { revision });
  const { reply } = polled;
  const laterMs = useDashboard((state) => {
    const { status, paused } = state;
    if (!reply?.at || status?.events !== reply.asOf || paused || isRewound(state)) return 0;
    return Math.max(0, Math.floor((status.now - reply.at) / 1000) * 1000);
  });
  const overview = useMemo(() => {
    if (!reply || laterMs === 0) return reply;
    const symbols = reply.symbols.map((row) =>
      row.silenceMs === null ? row : { ...row, silenceMs: row.silenceMs + laterMs },
    );
    return { ...reply, symbols };
  }, [reply, laterMs]);
  return { overview, failure: polled.failure, outdated: polled.outdated };
}
