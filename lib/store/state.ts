import { createStore, type StoreApi } from "zustand/vanilla";
import { groupOf, membersOf, rowSymbolOf } from "../../engine/queries/definition";
import type { MomentRequest } from "../../engine/queries/past/moment";
import type { LateEvent } from "../../engine/queries/rows";
import type { TriedKeys } from "../../engine/queries/tried-queries";
import type { FileSettings } from "../api/files";
import type { Reply } from "../api/routes";
import type { Status } from "../api/status";
import type { WindowEntry } from "../api/windows";
import type { ClickAction } from "../charts/clicks";
import { hasKlines } from "../charts/history";
import type { TimeRange } from "../charts/viewport";
import { formatDate } from "../format/times";
import { type Vocabulary, vocabularyOf } from "../format/vocabulary";
import type { StoryTarget } from "../story/target";
import { settingsOf } from "../windows/entries";
import { DEFAULT_GOAL, type GoalText } from "../windows/goal";
import { type HomeMarket, homeMarketOf } from "../windows/markets";
import { type FeedPace, isAbandoned } from "./feed";
import type { Series } from "./series";
import { type CardView, DEFAULT_VIEW, type ViewerChoices } from "./view";

/** A file that this page has sent, by the server's id for it, and how it is read. */
export interface SentFile {
  id: string;
  name: string;
  settings: FileSettings;
}

export interface Toast {
  text: string;
  failed?: boolean;
  /** It tells of the newest edit, and offers to undo that. */
  offersUndo?: boolean;
}

/** A change that this page made, and how to take it back. */
export interface Edit {
  label: string;
  undo: () => Promise<unknown>;
}

export interface DashboardState {
  connection: "connecting" | "open" | "lost";
  /** Why the server turns this page away, if it does. */
  refusal: string | null;
  status: Status | null;
  pace: FeedPace;
  /** Only asked of a read-only server. */
  access: Reply<"access"> | null;
  /** The server's. */
  savedWindows: readonly WindowEntry[] | null;
  /** Those that are shown: the saved ones, with the view's draft. */
  windows: readonly WindowEntry[] | null;
  /** The ids of those whose draft the server is still replaying. */
  drafting: readonly string[];
  /** By card, where its sliders are while the server replays a long tape. Its chart shows that already. */
  tried: Readonly<Record<string, TriedKeys | undefined>>;
  /** Oldest first. */
  edits: readonly Edit[];
  /** The windows that this page added or removed, which the socket may not have heard of yet. */
  ownChanges: Readonly<Record<string, "added" | "removed" | undefined>>;
  series: Readonly<Record<string, Series | undefined>>;
  /** Why a series has ended, by its key. */
  failures: Readonly<Record<string, string | undefined>>;
  view: ViewerChoices;
  paused: boolean;
  /** Where the tape stood at the pause. What is read meanwhile is of that moment too. */
  pausedAt: MomentRequest | null;
  rewind: {
    /** The moment in `view`, as the server last described it. */
    place: Reply<"moment"> | null;
    /** Why it can't be shown. */
    failure: string | null;
    isPlaying: boolean;
    speed: number;
  };
  /** Some series is not yet of the moment in `view`. */
  isReplaying: boolean;
  /** `action` is what a click does. */
  hover: { windowId: string; time: number; action?: ClickAction } | null;
  chosen: { windowId: string; event: LateEvent } | null;
  upload: { name: string; share: number; cancel: () => void } | null;
  /** The last file from this page that the server played. */
  sentFile: SentFile | null;
  /** The file whose preview is open. */
  previewedFile: SentFile | null;
  toast: Toast | null;
}

export type DashboardStore = StoreApi<DashboardState>;

export function createDashboardStore(): DashboardStore {
  return createStore<DashboardState>(() => ({
    connection: "connecting",
    refusal: null,
    status: null,
    pace: { heardAt: 0, usualSilenceMs: 0 },
    access: null,
    savedWindows: null,
    windows: null,
    drafting: [],
    tried: {},
    edits: [],
    ownChanges: {},
    series: {},
    failures: {},
    view: DEFAULT_VIEW,
    paused: false,
    pausedAt: null,
    rewind: { place: null, failure: null, isPlaying: false, speed: 1 },
    isReplaying: false,
    hover: null,
    chosen: null,
    upload: null,
    sentFile: null,
    previewedFile: null,
    toast: null,
  }));
}

export function setView(store: DashboardStore, changes: Partial<ViewerChoices>): void {
  store.setState((before) => {
    const after = { ...before, view: { ...before.view, ...changes } };
    // A chosen trade is explained in the panel, so it is let go when the panel turns to other trades.
    const staysChosen = !("symbol" in changes) && panelSubjectOf(after) === panelSubjectOf(before);
    return staysChosen ? after : { ...after, chosen: null };
  });
}

function panelSubjectOf(state: DashboardState): string {
  const entry = focusedWindow(state);
  return JSON.stringify([entry?.id, entry && usualSymbol(state, entry), state.view.allSymbols]);
}

/** Its card gives up whatever would hide the trade's window. */
export function chooseLateEvent(store: DashboardStore, windowId: string, event: LateEvent): void {
  const { maximised, overview } = store.getState().view;
  setCardView(store, windowId, { table: undefined });
  setView(store, {
    maximised: maximised && windowId,
    overview: overview && { ...overview, isOpen: false },
  });
  store.setState({ chosen: { windowId, event } });
}

/** The late-data panel turns to the same window. */
export function openStory(store: DashboardStore, story: StoryTarget): void {
  store.setState({ hover: null });
  setView(store, { story, focus: story.windowId });
}

/** A Flink job's trades are not on the tape, so its windows have no stories and take no anchor. */
export function isReplayable({ windows }: DashboardState, id: string): boolean {
  return windows?.some((entry) => entry.id === id && !entry.fixed) ?? false;
}

export function setCardView(store: DashboardStore, id: string, changes: CardView): void {
  const { cards } = store.getState().view;
  setView(store, { cards: { ...cards, [id]: { ...cards[id], ...changes } } });
}

/** A chosen trade would hold the chart where it is, so it is let go. */
export function showNewest(store: DashboardStore, id: string, changes: CardView = {}): void {
  store.setState(({ chosen }) => ({ chosen: chosen?.windowId === id ? null : chosen }));
  setCardView(store, id, { ...changes, to: undefined });
}

/** The arrival clock, as of a window's series. */
export function tapeClock({ status, series }: DashboardState, key: string): number {
  return series[key]?.pastClock ?? status?.now ?? 0;
}

export function isRewound({ view }: DashboardState): boolean {
  return view.moment !== undefined;
}

/** The moment that a window is read as of; undefined for the present. A Flink job has no other. */
export function momentShown(state: DashboardState, id: string): MomentRequest | undefined {
  const isHeld = state.paused && isReplayable(state, id);
  return state.view.moment ?? ((isHeld && state.pausedAt) || undefined);
}

export function wordsOf({ status }: DashboardState): Vocabulary {
  return vocabularyOf(status?.plainEvents);
}

/** The source, if it is a file that this page sent, and so can have read in another way. */
export function servedSentFile({ sentFile, status }: DashboardState): SentFile | null {
  return sentFile?.name === status?.source.label ? sentFile : null;
}

export function mayChangeServer({ status, access }: DashboardState): boolean {
  return status?.readOnly === false || (!!access?.takesWriteToken && access.mayChange);
}

/** Changes to the cards go to the viewer's draft, and not to the server. */
export function isDrafting({ status, view }: DashboardState): boolean {
  return status?.readOnly === true || view.draft !== undefined;
}

export function canSubscribe(state: DashboardState): boolean {
  return mayChangeServer(state) && state.status?.symbolsEditable === true;
}

export function followedSymbols({ status }: DashboardState): string[] {
  return status?.source.symbols ?? status?.symbols ?? [];
}

export function pageSymbol({ status, view }: DashboardState): string | undefined {
  const symbols = status?.symbols ?? [];
  if (view.symbol !== undefined && symbols.includes(view.symbol)) return view.symbol;
  return status?.source.symbols?.[0] ?? symbols[0];
}

/**
 * The `symbol` of a card's rows: its own choice, else the page's, else the first that its definition
 * lets through. For a member of a group it is the group's name.
 */
export function usualSymbol(state: DashboardState, entry: WindowEntry): string | undefined {
  const own = state.view.cards[entry.id]?.symbol;
  const allowed = entry.symbols ?? state.status?.symbols ?? [];
  const settings = settingsOf(entry);
  const isShown = (symbol?: string): boolean =>
    symbol !== undefined &&
    (allowed.includes(symbol) ||
      (groupOf(settings, symbol)?.members.some((member) => allowed.includes(member)) ?? false));
  const chosen = [own, pageSymbol(state)].find(isShown) ?? allowed[0];
  return chosen === undefined ? undefined : rowSymbolOf(settings, chosen);
}

/** While a late trade is chosen, its card shows that trade's symbol. */
export function cardSymbol(state: DashboardState, entry: WindowEntry): string | undefined {
  const { chosen } = state;
  return chosen?.windowId === entry.id
    ? rowSymbolOf(settingsOf(entry), chosen.event.symbol)
    : usualSymbol(state, entry);
}

/** Whether a card's symbol is no longer followed, so that its newest figures are old ones. */
export function isCardAbandoned(state: DashboardState, id: string): boolean {
  const entry = state.windows?.find((each) => each.id === id);
  const symbol = entry && !entry.fixed && !isRewound(state) && cardSymbol(state, entry);
  return !!symbol && isAbandoned(state.status, membersOf(settingsOf(entry), symbol));
}

export function homeMarket({ status }: DashboardState): HomeMarket {
  return homeMarketOf(status?.source);
}

export function focusedWindow({ windows, view }: DashboardState): WindowEntry | undefined {
  const named = (wanted?: string): WindowEntry | undefined =>
    windows?.find(({ id }) => id === wanted);
  return named(view.focus) ?? named(view.maximised) ?? windows?.[0];
}

export function goalOf({ view }: DashboardState): GoalText {
  const { maxWait = DEFAULT_GOAL.maxWait, maxDropped = DEFAULT_GOAL.maxDropped } = view;
  return { maxWait, maxDropped };
}

const NO_PINS: readonly string[] = [];

export function pinsOf({ view }: DashboardState, id: string): readonly string[] {
  return view.cards[id]?.pins ?? NO_PINS;
}

/** The event times that a card can be panned over. Klines have no known start until it is reached. */
export function pannableRange({ series }: DashboardState, id: string): TimeRange {
  const { firstTime, progress, history, points = [] } = series[id] ?? {};
  const oldest = firstTime ?? points[0]?.row.start;
  return {
    from: hasKlines(history)
      ? Math.min(history.klinesFrom ?? 0, oldest ?? Infinity)
      : (oldest ?? 0),
    to: Math.max(progress?.frontier ?? -Infinity, points.at(-1)?.row.end ?? -Infinity),
  };
}

/** Whether a series' kept history crosses a midnight, so that a time of day would leave its day in doubt. */
export function crossesMidnight({ series, view }: DashboardState, key: string): boolean {
  const { firstTime, progress, points = [] } = series[key] ?? {};
  const newest = progress?.frontier ?? points.at(-1)?.row.start;
  if (typeof firstTime !== "number" || newest === undefined) return false;
  return formatDate(firstTime, view.clock) !== formatDate(newest, view.clock);
}

/** What the page calls klines, so that the simulator's are never taken for an exchange's. */
export function klinesName({ status }: DashboardState): string {
  return status?.source.simulated ? "simulated klines" : "klines";
}
