import { isDeepStrictEqual } from "node:util";
import type { WindowResult } from "../../engine/queries/rows";
import type { ViewUpdate } from "../../lib/api/messages";
import { type RowIdentity, rowKey } from "../../lib/api/protocol";

export type FrameState = Omit<Extract<ViewUpdate, { kind: "snapshot" }>, "kind" | "id" | "rows">;

/**
 * What one view showed at one moment. Its texts are made once, for all clients. Each is the inside of
 * a JSON object, to which a client adds its own id for the view.
 */
export class Frame {
  readonly generation: number;
  readonly #state: string;
  readonly #rows: readonly WindowResult[];
  #snapshot: string | undefined;
  readonly #changesSince = new WeakMap<Frame, string>();

  constructor(state: FrameState, rows: readonly WindowResult[]) {
    this.generation = state.generation;
    this.#state = JSON.stringify(state).slice(1, -1);
    this.#rows = rows;
  }

  /** What takes a client from the frame that it has to this one; empty if they show the same. */
  textAfter(held: Frame | undefined): string {
    if (held === this) return "";
    if (held?.generation !== this.generation) {
      this.#snapshot ??= `"kind":"snapshot",${this.#state},"rows":${JSON.stringify(this.#rows)}`;
      return this.#snapshot;
    }
    let text = this.#changesSince.get(held);
    if (text === undefined) {
      const { rows, removed } = changesBetween(held.#rows, this.#rows);
      text =
        rows.length + removed.length === 0 && held.#state === this.#state
          ? ""
          : `"kind":"changes",${this.#state},${JSON.stringify({ rows, removed }).slice(1, -1)}`;
      this.#changesSince.set(held, text);
    }
    return text;
  }
}

function changesBetween(
  before: readonly WindowResult[],
  after: readonly WindowResult[],
): { rows: WindowResult[]; removed: RowIdentity[] } {
  // A closed row is the same object from read to read, so most rows need no key and no comparing.
  const first = Math.max(0, before.indexOf(after[0]!));
  let same = 0;
  while (same < after.length && before[first + same] === after[same]) same++;

  const others = [...before.slice(0, first), ...before.slice(first + same)];
  const unmatched = new Map(others.map((row) => [rowKey(row), row]));
  const rows = after.slice(same).filter((row) => {
    const key = rowKey(row);
    const old = unmatched.get(key);
    unmatched.delete(key);
    return !old || !isSameRow(old, row);
  });
  const removed = [...unmatched.values()].map(({ symbol, start, end, seq }) => ({
    symbol,
    start,
    end,
    seq,
  }));
  return { rows, removed };
}

function isSameRow(one: WindowResult, other: WindowResult): boolean {
  const keys = Object.keys(one) as (keyof WindowResult)[];
  const isSame = (key: keyof WindowResult): boolean =>
    one[key] === other[key] || (key === "shares" && isDeepStrictEqual(one[key], other[key]));
  return one === other || keys.every(isSame);
}
