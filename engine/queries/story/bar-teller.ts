import { boundsOfBar } from "../../trades/bar-rules";
import type { TradeBatch } from "../../trades/batch";
import { copySummary, type TradeSummary } from "../../trades/summary";
import type { Account } from "../budget";
import type { Observer } from "../pipeline/observer";
import { keptWindow } from "../replay/kept-windows";
import { resultOf } from "../replay/read-history";
import type { DefinedTape } from "../row-keys";
import { EventCells } from "./event-cells";
import { storyEventOf, tallyOf, waitFor } from "./step-list";
import type { Story, StoryEvent, StoryStep } from "./story";

/** Notes the events that fill one bar. */
export class BarTeller implements Observer {
  readonly onlySymbol: number;
  readonly #seq: number;
  readonly #cells: EventCells;
  #first: StoryEvent | null = null;
  /** Valid only until the bar that it fills has fired, which is at once. */
  #batch: TradeBatch | null = null;
  #row = 0;
  #tradesSeen = 0;
  #full: { summary: TradeSummary; event: StoryEvent; wait: number | null } | null = null;

  constructor(symbol: number, seq: number, account: Account) {
    this.onlySymbol = symbol;
    this.#seq = seq;
    this.#cells = new EventCells("on-time", account);
  }

  /** Nothing that comes later can change its story. */
  get isFull(): boolean {
    return this.#full !== null;
  }

  joiningBars(batch: TradeBatch, row: number, firstSeq: number, lastSeq: number): void {
    if (this.#seq < firstSeq || this.#seq > lastSeq) return;
    this.#batch = batch;
    this.#row = row;
    this.#first ??= storyEventOf(batch, row);
    this.#tradesSeen += batch.count[row]!;
    this.#cells.add(batch.arrival[row]!, batch.time[row]!);
  }

  bar(_symbol: number, seq: number, summary: TradeSummary): void {
    if (seq !== this.#seq) return;
    const [batch, row] = [this.#batch!, this.#row];
    const wait = waitFor(batch, row, boundsOfBar(summary).end);
    this.#full = { summary: copySummary(summary), event: storyEventOf(batch, row), wait };
    this.#batch = null;
  }

  /** Null until the bar is full, as it has no row before. */
  story(defined: DefinedTape): Story | null {
    const first = this.#first;
    if (!this.#full || !first) return null;
    const { summary, event, wait } = this.#full;
    const { start, end } = boundsOfBar(summary);
    const window = keptWindow(this.onlySymbol, start, end, 0, summary, this.#seq);
    const trimmed = summary.trades > this.#tradesSeen;
    const result = tallyOf(window, summary);
    const steps: StoryStep[] = [
      { kind: "opened", at: first.arrival, event: first, watermark: null },
      { kind: "fired", by: "event", at: event.arrival, event, watermark: null, wait, result },
    ];
    return {
      window: resultOf({ window, state: "closed" }, defined),
      trimmed,
      steps: trimmed ? steps.slice(1) : steps,
      omitted: { revised: 0, missed: 0, other: 0 },
      withMissed: null,
      cells: this.#cells.list(),
      watermarks: [],
      stalls: [],
    };
  }
}
