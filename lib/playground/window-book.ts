import { TidemarkError } from "../../engine/errors";
import type { ResultRow, WindowState } from "../../engine/queries/rows";
import type { TimeSpan } from "./seconds";
import type { PlayWindow } from "./steps";

/** All of a run's work goes through its windows, so this bounds its time and memory too. */
export const WINDOWS_MAX = 200;

type WindowTotals = Pick<ResultRow, "symbol" | "start" | "end" | "trades" | "late" | "seq"> &
  Pick<PlayWindow, "vwap">;

const idOf = (key: string, { start, end, seq }: TimeSpan & { seq?: number }): string =>
  `${key} ${seq ?? `${start} ${end}`}`;

/** Every window that the engine has told of. An entry is replaced only when it changes, so steps share them. */
export class WindowBook {
  readonly #windows = new Map<string, PlayWindow>();

  all(): PlayWindow[] {
    return [...this.#windows.values()];
  }

  /** Those that can still take an event. */
  unclosed(key?: string): PlayWindow[] {
    return this.all().filter((each) => each.state !== "closed" && each.key === (key ?? each.key));
  }

  note(totals: WindowTotals, state: WindowState): PlayWindow {
    const { symbol: key, start, end, trades, vwap, late, seq } = totals;
    const id = idOf(key, totals);
    const known = this.#windows.get(id);
    if (known?.state === state && known.trades === trades) return known;
    const missed = known?.missed ?? 0;
    return this.#put({ id, key, start, end, state, trades, vwap, late, missed, seq });
  }

  /** A window that never held anything is closed too, once the watermark has passed it. */
  noteMiss(key: string, { start, end }: TimeSpan): PlayWindow {
    const known =
      this.#windows.get(idOf(key, { start, end })) ??
      this.note({ symbol: key, start, end, trades: 0, vwap: null, late: 0 }, "closed");
    return this.#put({ ...known, missed: known.missed + 1 });
  }

  forget({ id }: PlayWindow): void {
    this.#windows.delete(id);
  }

  #put(window: PlayWindow): PlayWindow {
    if (this.#windows.set(window.id, window).size <= WINDOWS_MAX) return window;
    throw new TidemarkError(
      "limit",
      `These events make more than ${WINDOWS_MAX} windows, which is all that the playground draws. Use a longer slide or step, a shorter size, or fewer events.`,
    );
  }
}
