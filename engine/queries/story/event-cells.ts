import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { EventRole, StoryCell } from "./story";

export const CELLS_MAX = 600;

/** Counts events by arrival and time. Cells start a millisecond wide, and grow when there are too many. */
export class EventCells {
  #cells: StoryCell[] = [];
  readonly #role: EventRole;
  readonly #account: Account;
  #columnMs = 1;
  #rowMs = 1;
  /** Arrivals never go back, so only the newest column can take an event. */
  #column = NaN;
  readonly #byRow = new Map<number, StoryCell>();

  constructor(role: EventRole, account: Account) {
    this.#role = role;
    this.#account = account;
  }

  add(arrival: number, time: number): void {
    const before = this.#cells.length;
    this.#count(arrival, time, 1);
    if (this.#cells.length === before) return;
    while (this.#cells.length > CELLS_MAX) this.#coarsen();
    this.#account.add((this.#cells.length - before) * BYTES.cell);
  }

  list(): StoryCell[] {
    return this.#cells.map((cell) => ({ ...cell }));
  }

  #count(arrival: number, time: number, events: number): void {
    const column = Math.floor(arrival / this.#columnMs);
    if (column !== this.#column) this.#byRow.clear();
    this.#column = column;
    const row = Math.floor(time / this.#rowMs);
    const known = this.#byRow.get(row);
    if (known) return void (known.events += events);
    const cell = { arrival, time, role: this.#role, events };
    this.#byRow.set(row, cell);
    this.#cells.push(cell);
  }

  /** Along the axis that is cut finer. */
  #coarsen(): void {
    const cells = this.#cells;
    const times = cells.map(({ time }) => time);
    const columns = (cells.at(-1)!.arrival - cells[0]!.arrival) / this.#columnMs;
    if (columns > (Math.max(...times) - Math.min(...times)) / this.#rowMs) this.#columnMs *= 2;
    else this.#rowMs *= 2;
    [this.#cells, this.#column] = [[], NaN];
    for (const { arrival, time, events } of cells) this.#count(arrival, time, events);
  }
}
