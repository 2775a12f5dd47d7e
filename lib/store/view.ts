import type { MomentRequest } from "../../engine/queries/past/moment";
import type { CardLook } from "../api/layouts";
import type { Viewport } from "../charts/viewport";
import type { Clock } from "../format/times";
import { type OverviewChoices, overviewFromLink, overviewToLink } from "../overview/choices";
import { storyFromLink, type StoryTarget, storyToLink } from "../story/target";
import { type Draft, draftFromLink, draftToLink } from "../windows/draft";
import { type GoalText, readGoalPart } from "../windows/goal";
import { readPins } from "../windows/pins";

/** What one viewer looks at. It lives in the link. */
export interface ViewerChoices extends Partial<GoalText> {
  symbol?: string;
  /** The window that the late-data panel shows. */
  focus?: string;
  /** The late-data panel counts every symbol, not only its card's. */
  allSymbols: boolean;
  panelFolded?: boolean;
  /** The card that has the room of all. */
  maximised?: string;
  draft?: Draft;
  story?: StoryTarget;
  overview?: OverviewChoices;
  /** Where the page is rewound to. Without one it is live. */
  moment?: MomentRequest;
  clock: Clock;
  cards: Readonly<Record<string, CardView>>;
}

export interface CardView extends Viewport, CardLook {
  /** The event time from which an anchored VWAP runs. */
  anchor?: number;
  /** The settings pinned for comparison: see `pinOf`. */
  pins?: readonly string[];
}

/** A card's `compare` is this, another window's id, or a market: see `marketComparison`. */
export const NOTHING_DROPPED = "nothing-dropped";
export const DEFAULT_VIEW: ViewerChoices = { allSymbols: false, clock: "utc", cards: {} };

const TIME_MAX = 8e15;

const time = (text: string): number | undefined =>
  /^-?\d+$/.test(text) && Math.abs(Number(text)) < TIME_MAX ? Number(text) : undefined;
const flag = (text: string): true | undefined => text === "true" || undefined;
const percent = (text: string): number | undefined =>
  Number(text) >= 1 && Number(text) <= 100 ? Number(text) : undefined;
const words = (text: string): string | undefined => text || undefined;

const CARD_KEYS: { [Key in keyof Required<CardView>]: (text: string) => CardView[Key] } = {
  // The empty key is a key like any other.
  symbol: (text) => text,
  spanMs: (text) => (Number(text) > 0 ? time(text) : undefined),
  to: time,
  height: percent,
  width: percent,
  table: flag,
  strips: (text) => flag(text) ?? (text === "false" ? false : undefined),
  dayVwap: flag,
  volumeDelta: flag,
  anchor: time,
  compare: words,
  pins: readPins,
};

/** The part of a link after `#`. Defaults are left out. */
export function viewToLink(view: ViewerChoices): string {
  const link = new URLSearchParams();
  if (view.symbol !== undefined) link.set("symbol", view.symbol);
  if (view.focus) link.set("focus", view.focus);
  if (view.allSymbols) link.set("allSymbols", "true");
  if (view.panelFolded) link.set("panelFolded", "true");
  if (view.maximised) link.set("maximised", view.maximised);
  for (const [key, value] of Object.entries(view.moment ?? {})) link.set(key, String(value));
  if (view.story) link.set("story", storyToLink(view.story));
  for (const [key, value] of overviewToLink(view.overview)) link.set(key, value);
  if (view.clock === "local") link.set("clock", "local");
  if (view.maxWait) link.set("maxWait", view.maxWait);
  if (view.maxDropped) link.set("maxDropped", view.maxDropped);
  for (const [id, card] of Object.entries(view.cards)) {
    for (const [key, value] of Object.entries(card)) {
      if (value !== undefined && (value !== false || key === "strips"))
        link.set(`${id}.${key}`, String(value));
    }
  }
  for (const [key, value] of draftToLink(view.draft)) link.append(key, value);
  return link.toString();
}

/** A link that was cut short or edited restores as much as can be read. */
export function viewFromLink(text: string): ViewerChoices {
  const link = new URLSearchParams(text);
  const cards = new Map<string, CardView>();
  for (const [name, text] of link) {
    const [, id, key = ""] = /^(.+)\.(\w+)$/.exec(name) ?? [];
    if (id === undefined || !Object.hasOwn(CARD_KEYS, key)) continue;
    const value = CARD_KEYS[key as keyof CardView](text);
    if (value !== undefined) cards.set(id, { ...cards.get(id), [key]: value });
  }
  return {
    symbol: link.get("symbol") ?? undefined,
    focus: words(link.get("focus") ?? ""),
    allSymbols: link.get("allSymbols") === "true",
    panelFolded: flag(link.get("panelFolded") ?? ""),
    maximised: words(link.get("maximised") ?? ""),
    draft: draftFromLink(link),
    moment: momentFromLink(link),
    story: storyFromLink(link.get("story")),
    overview: overviewFromLink(link),
    clock: link.get("clock") === "local" ? "local" : "utc",
    maxWait: readGoalPart("maxWait", link.get("maxWait")),
    maxDropped: readGoalPart("maxDropped", link.get("maxDropped")),
    cards: Object.fromEntries(cards),
  };
}

function momentFromLink(link: URLSearchParams): MomentRequest | undefined {
  const [asOf = -1, at] = [time(link.get("asOf") ?? ""), time(link.get("at") ?? "")];
  return asOf >= 0 ? { asOf } : at === undefined ? undefined : { at };
}
