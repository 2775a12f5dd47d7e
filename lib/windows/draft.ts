import { parseDefinition } from "../../engine/queries/definition";
import type { NamedWindow, WindowEntry } from "../api/windows";
import { definitionOf, DRAFT_GENERATION, namedWindowOf } from "./entries";

/** How one viewer's cards differ from the server's. It lives in the link. */
export interface Draft {
  /** The windows that were changed or added. */
  windows: readonly NamedWindow[];
  /** The ids of all that are shown, if some were added, removed or moved. */
  order?: readonly string[];
}

const textOf = (value: unknown): string => JSON.stringify(value);

/** Throws if its definition is not valid. */
export function draftEntryOf({ id, name, ...keys }: NamedWindow): WindowEntry {
  const { definition } = parseDefinition(keys);
  const entry = { id, name: name?.trim() || null, generation: DRAFT_GENERATION, fixed: false };
  return { ...entry, ...definition };
}

/** A followed Flink job is no part of a draft, and stays first. */
export function withDraft(
  saved: readonly WindowEntry[],
  draft: Draft | undefined,
): readonly WindowEntry[] {
  if (!draft) return saved;
  const entries = new Map(saved.filter(({ fixed }) => !fixed).map((entry) => [entry.id, entry]));
  for (const entry of draft.windows.map(draftEntryOf)) {
    const own = entries.get(entry.id);
    const isOnlyRenamed = own && textOf(definitionOf(own)) === textOf(definitionOf(entry));
    entries.set(entry.id, isOnlyRenamed ? { ...own, name: entry.name } : entry);
  }
  const ids = [...new Set(draft.order ?? entries.keys())];
  return [...saved.filter(({ fixed }) => fixed), ...ids.flatMap((id) => entries.get(id) ?? [])];
}

/** Undefined if they are the same. */
export function draftBetween(
  saved: readonly WindowEntry[],
  shown: readonly WindowEntry[],
): Draft | undefined {
  const [before = [], after = []] = [saved, shown].map((entries) =>
    entries.filter(({ fixed }) => !fixed).map(namedWindowOf),
  );
  const unchanged = new Set(before.map(textOf));
  const windows = after.filter((window) => !unchanged.has(textOf(window)));
  const order = after.map(({ id }) => id);
  if (textOf(order) !== textOf(before.map(({ id }) => id))) return { windows, order };
  return windows.length > 0 ? { windows } : undefined;
}

export function draftToLink(draft: Draft | undefined): [key: string, value: string][] {
  const windows = (draft?.windows ?? []).map((window): [string, string] => [
    "draft",
    textOf(window),
  ]);
  return draft?.order ? [...windows, ["order", draft.order.join("*")]] : windows;
}

/** As with the rest of a link, a window that can't be read is left out. */
export function draftFromLink(link: URLSearchParams): Draft | undefined {
  const windows = link.getAll("draft").flatMap((text) => {
    try {
      const window = namedWindowOf(draftEntryOf(JSON.parse(text) as NamedWindow));
      return typeof window.id === "string" && /^[\w-]{1,64}$/.test(window.id) ? window : [];
    } catch {
      return [];
    }
  });
  const order = link.get("order")?.split("*").filter(Boolean);
  return order ? { windows, order } : windows.length > 0 ? { windows } : undefined;
}
