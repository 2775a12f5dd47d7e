import type { WindowMeter } from "../windows/window-meter";
import { type Account, Budget } from "./budget";
import type { Settings } from "./definition";

/** What things take of V8's heap, with sums that fit doubles. `meter.test.ts` weighs them. */
export const BYTES = {
  /** A window that has not closed. */
  pane: 530,
  /** A slice of overlapping windows, with its share of their tree's sums. */
  slice: 780,
  /** A closed window, or a row of a reply. */
  row: 560,
  /** The sums of the events that a window missed. */
  missed: 420,
  /** What each member of a group adds to a window's sums. */
  member: 400,
  /** A symbol's lane and counts. */
  symbol: 2100,
  /** An event that is kept singly: a late one, or one that `disorder` holds. */
  event: 260,
  /** An event in a batch. */
  columns: 51,
  /** An entry of a histogram, or a point of a line. */
  cell: 170,
  /** A delay that some late events need, with their count. */
  delay: 80,
  /** A pipeline before its first event. */
  pipeline: 8000,
};

/** What a definition's largest group adds to each sum. All of its sums are billed as that group's. */
export function groupBytesOf({ combine }: Pick<Settings, "combine">): number {
  return BYTES.member * Math.max(0, ...(combine ?? []).map(({ members }) => members.length));
}

/** What things cost, in firings. A firing takes about a microsecond. */
export const WORK = { row: 1 / 16, unusualRow: 1 / 4, rowBuilt: 2 };

/** A step of a few milliseconds at most. */
export const STEP_WORK = 2000;

/** Cuts a pipeline's work into steps by what it costs, and bills its memory to an account. */
export class Meter implements WindowMeter {
  readonly account: Account;
  workLeft: number;
  /** `groupBytesOf` its pipeline's settings. */
  groupBytes = 0;
  readonly #stepWork: number;
  #workOfEarlierSteps = 0;

  /** By default nothing is limited, and each call on a pipeline does all of its work at once. */
  constructor(account = new Budget().open("definition"), stepWork = Number.MAX_SAFE_INTEGER) {
    this.account = account;
    this.workLeft = this.#stepWork = stepWork;
  }

  /** The step is over, and may have left work undone. */
  get isSpent(): boolean {
    return this.workLeft <= 0;
  }

  get workDone(): number {
    return this.#workOfEarlierSteps + this.#stepWork - this.workLeft;
  }

  /** Throws if the memory has been taken back since the last step. */
  startStep(): void {
    this.account.check();
    this.#workOfEarlierSteps = this.workDone;
    this.workLeft = this.#stepWork;
  }

  /** Counts work that has left nothing undone, and so needn't end the step. */
  note(work: number): void {
    this.#workOfEarlierSteps += work;
  }

  countPanes(change: number): void {
    this.account.add(change * (BYTES.pane + this.groupBytes));
  }

  countSlices(change: number): void {
    this.account.add(change * (BYTES.slice + 2 * this.groupBytes));
  }
}
