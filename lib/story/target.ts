import type { LateEvent, WindowResult } from "../../engine/queries/rows";
import type { StoryRequest } from "../../engine/queries/story/story";

/** The window whose story is open. */
export interface StoryTarget extends StoryRequest {
  windowId: string;
}

/** A story is told from trades, which a row from klines and one that only fills a silence lack. */
export function hasStory({ origin, trades, dropped }: WindowResult): boolean {
  return origin !== "klines" && trades + dropped > 0;
}

/** Its start finds a session again when a change of settings has moved its end. */
export function targetOfRow(windowId: string, row: WindowResult): StoryTarget {
  const { symbol, start: time, end, seq } = row;
  return { windowId, symbol, end, time, seq };
}

export function targetOfLateEvent(windowId: string, event: LateEvent): StoryTarget {
  const { symbol, time, windowEnd: end } = event;
  return { windowId, symbol, end, time };
}

/** The symbol is last, as it may hold any character. */
export function storyToLink({ windowId, end, time, seq, symbol }: StoryTarget): string {
  return [windowId, end, time, seq, symbol].join("*");
}

export function storyFromLink(text: string | null): StoryTarget | undefined {
  const parts = /^([^*]+)\*(-?\d{1,16})?\*(-?\d{1,16})?\*(\d{1,15})?\*([^]*)$/.exec(text ?? "");
  if (!parts) return undefined;
  const [end, time, seq] = parts.slice(2, 5).map((part) => (part ? Number(part) : undefined));
  return { windowId: parts[1]!, symbol: parts[5]!, end, time, seq };
}
