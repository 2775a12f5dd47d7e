import { countWhile } from "./search";

/** The times `[from, to)`. A list of them is in order, and no two touch. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** Makes such a list of any spans. */
export function joinSpans(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  const inOrder = spans.filter(({ from, to }) => from < to);
  for (const span of inOrder.sort((one, other) => one.from - other.from || 0)) {
    const last = joined.at(-1);
    if (!last || last.to < span.from) joined.push(span);
    else joined[joined.length - 1] = { from: last.from, to: Math.max(last.to, span.to) };
  }
  return joined;
}

/** The parts of the spans that lie in `[from, to)`. */
export function spansWithin(spans: readonly Span[], from: number, to: number): Span[] {
  const parts: Span[] = [];
  let at = countWhile(spans.length, (index) => spans[index]!.to <= from);
  for (; from < to && at < spans.length && spans[at]!.from < to; at++)
    parts.push({ from: Math.max(from, spans[at]!.from), to: Math.min(to, spans[at]!.to) });
  return parts;
}

export function overlapsAny(spans: readonly Span[], from: number, to: number): boolean {
  const next = spans[countWhile(spans.length, (index) => spans[index]!.to <= from)];
  return from < to && next !== undefined && next.from < to;
}

export function spansWithout(spans: readonly Span[], removed: readonly Span[]): Span[] {
  return spans.flatMap(({ from, to }) => {
    const cuts = spansWithin(removed, from, to);
    return [...cuts, { from: to, to }]
      .map((cut, at) => ({ from: cuts[at - 1]?.to ?? from, to: cut.from }))
      .filter((part) => part.from < part.to);
  });
}
