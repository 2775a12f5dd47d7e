import { createStore, type StoreApi } from "zustand/vanilla";
import { groupOf, membersOf, rowSymbolOf } from "../../engine/queries/definition";
import type { LateEvent } from "../../engine/queries/rows";
import type { Reply } from "../api/routes";
import type { Status } from "../api/status";
import type { WindowEntry } from "../api/windows";
import type { ClickAction } from "../charts/clicks";
import { hasKlines } from "../charts/history";
import type { TimeRange } from "../charts/viewport";
import { type Vocabulary, vocabularyOf } from "../format/vocabulary";
import type { FileFlags } from "../source/file-flags";
import type { StoryTarget } from "../story/target";
import { settingsOf } from "../windows/entries";
import { DEFAULT_GOAL, type GoalText } from "../windows/goal";
import { type HomeMarket, homeMarketOf } from "../windows/markets";
import { type FeedPace, isAbandoned } from "./feed";
import type { Series } from "./series";
import { type CardView, DEFAULT_VIEW, type ViewerChoices } from "./view";

export interface SentFile {
  file: File;
  flags: FileFlags;
}

export interface FileRetry extends SentFile {
  /** The refusal or the warnings that named a flag. */
  advice?: string;
}

export interface Toast {
  text: string;
  failed?: boolean;
  undo?: () => void;
  retry?: FileRetry;
}

export interface DashboardState {
  connection: "connecting" | "open" | "lost";
  /** Why the server turns this page away, if it does. */
  refusal: string | null;
  status: Status | null;
  pace: FeedPace;
  windows: readonly WindowEntry[] | null;
  /** The windows that this page added or removed, which the socket may not have heard of yet. */
  ownChanges: Readonly<Record<string, "added" | "removed" | undefined>>;
  series: Readonly<Record<string, Series | undefined>>;
  /** Why a series has ended, by its key. */
  failures: Readonly<Record<string, string | undefined>>;
  view: ViewerChoices;
  paused: boolean;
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
  /** `range` is what the hovered chart showed when the pointer entered it, and `action` what a click does. */
  hover: { windowId: string; time: number; range: TimeRange; action?: ClickAction } | null;
  chosen: { windowId: string; event: LateEvent } | null;
  upload: { name: string; share: number; cancel: () => void } | null;
  /** The last file from this page that the server took. */
  sentFile: SentFile | null;
  /** The file whose flags are being asked for. */
  fileRetry: FileRetry | null;
  toast: Toast | null;
}

export type DashboardStore = StoreApi<DashboardState>;

export function createDashboardStore(): DashboardStore {
  return createStore<DashboardState>(() => ({
    connection: "connecting",
    refusal: null,
    status: null,
    pace: { heardAt: 0, usualSilenceMs: 0 },
    windows: null,
    ownChanges: {},
    series: {},
    failures: {},
    view: DEFAULT_VIEW,
    paused: false,
    rewind: { place: null, failure: null, isPlaying: false, speed: 1 },
    isReplaying: false,
    hover: null,
    chosen: null,
    upload: null,
    sentFile: null,
    fileRetry: null,
    toast: null,
  }));
}

export function setView(store: DashboardStore, changes: Partial<ViewerChoices>): void {
  store.setState(({ view, chosen }) => ({
    view: { ...view, ...changes },
    // A chosen trade is explained in the panel, so its mark goes when the panel moves on.
    chosen: "focus" in changes && changes.focus !== chosen?.windowId ? null : chosen,
  }));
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

/** The arrival clock, as of a window's series. */
export function tapeClock({ status, series }: DashboardState, key: string): number {
  return series[key]?.pastClock ?? status?.now ?? 0;
}

export function isRewound({ view }: DashboardState): boolean {
  return view.moment !== undefined;
}

export function wordsOf({ status }: DashboardState): Vocabulary {
  return vocabularyOf(status?.plainEvents);
}

/** The source, if it is a file that this page sent and so can send again. */
export function servedSentFile({ sentFile, status }: DashboardState): SentFile | null {
  return sentFile?.file.name === status?.source.label ? sentFile : null;
}

export function canEdit({ status }: DashboardState): boolean {
  return status?.readOnly === false;
}

export function canSubscribe(state: DashboardState): boolean {
  return canEdit(state) && state.status?.symbolsEditable === true;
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
export function cardSymbol(state: DashboardState, entry: WindowEntry): string | undefined {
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
  return windows?.find(({ id }) => id === view.focus) ?? windows?.[0];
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

/** What the page calls klines, so that the simulator's are never taken for an exchange's. */
export function klinesName({ status }: DashboardState): string {
  return status?.source.simulated ? "simulated klines" : "klines";
}
