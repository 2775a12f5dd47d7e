import type { Status } from "../api/status";
import type { WindowEntry } from "../api/windows";
import { withDraft } from "../windows/draft";
import { revisionOf } from "../windows/entries";
import { paceAfter } from "./feed";
import { comparedKey, LATE_PANEL_KEY, OTHER_MARKET_KEYS } from "./series";
import type { DashboardState } from "./state";
import type { ViewerChoices } from "./view";

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Takes the server's list. Entries that are unchanged keep their identity, so their cards don't render again. */
export function withWindows(
  state: DashboardState,
  savedWindows: readonly WindowEntry[],
): DashboardState {
  const known = new Map(state.windows?.map((entry) => [entry.id, entry]));
  const windows = withDraft(savedWindows, state.view.draft).map((entry) =>
    same(known.get(entry.id), entry) ? known.get(entry.id)! : entry,
  );
  const keys = new Set([
    LATE_PANEL_KEY,
    ...OTHER_MARKET_KEYS,
    ...windows.flatMap(({ id }) => [id, comparedKey(id)]),
  ]);
  // A suspended window's last rows would pass for current ones.
  const suspended = windows.filter(({ problem }) => problem?.state === "suspended");
  const kept = <Value>(record: Readonly<Record<string, Value>>): Record<string, Value> =>
    Object.fromEntries(Object.entries(record).filter(([key]) => keys.has(key)));
  const { chosen, hover, view } = state;
  // Under other settings the chosen trade has another outcome, or is not late at all.
  const stillLate = windows.some((entry) => {
    const before = entry.id === chosen?.windowId && known.get(entry.id);
    return before && revisionOf(before) === revisionOf(entry);
  });
  return {
    ...state,
    savedWindows,
    windows,
    series: {
      ...kept(state.series),
      ...Object.fromEntries(suspended.map(({ id }) => [id, undefined])),
    },
    failures: kept(state.failures),
    view: {
      ...view,
      cards: kept(view.cards),
      maximised: windows.find(({ id }) => id === view.maximised)?.id,
    },
    chosen: stillLate ? chosen : null,
    hover: hover && keys.has(hover.windowId) ? hover : null,
  };
}

/** For a view that may have another draft. */
export function withView(state: DashboardState, view: ViewerChoices): DashboardState {
  const next = { ...state, view };
  return state.savedWindows ? withWindows(next, state.savedWindows) : next;
}

/** A list from the socket can be older than a route's reply, and must not undo what that did. */
export function withPushedWindows(
  state: DashboardState,
  pushed: readonly WindowEntry[],
): DashboardState {
  const ownChanges = { ...state.ownChanges };
  const entries = pushed.filter(({ id }) => ownChanges[id] !== "removed");
  // The socket has heard of these removals, and another page may bring their ids back.
  for (const [id, change] of Object.entries(ownChanges))
    if (change === "removed" && !pushed.some((entry) => entry.id === id)) delete ownChanges[id];
  state.savedWindows?.forEach((known, position) => {
    const at = entries.findIndex(({ id }) => id === known.id);
    if (at >= 0) {
      delete ownChanges[known.id];
      if (entries[at]!.generation < known.generation) entries[at] = known;
    } else if (ownChanges[known.id] === "added") {
      entries.splice(position, 0, known);
    }
  });
  return withWindows({ ...state, ownChanges }, entries);
}

/** Another source has another history, so nothing that points into the last one is kept. */
export function withStatus(state: DashboardState, status: Status): DashboardState {
  const isSameTape = state.status?.tape === status.tape;
  const pace = paceAfter(state.pace, state.status, status);
  if (!state.status || isSameTape) return { ...state, status, pace };
  const cards = Object.entries(state.view.cards).map(
    ([id, card]) => [id, { ...card, to: undefined, anchor: undefined }] as const,
  );
  const view = {
    ...state.view,
    story: undefined,
    moment: undefined,
    cards: Object.fromEntries(cards),
  };
  const gone = { series: {}, failures: {}, chosen: null, hover: null, pausedAt: null };
  return { ...state, ...gone, status, pace, view };
}
