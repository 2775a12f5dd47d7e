import type { Account } from "../budget";
import { maskedTape, type Masks } from "../klines/masked-tape";
import type { Steps } from "../tape-view";
import { DayLine, type DayTotal } from "./day-line";
import type { Selection } from "./read-history";
import { ReaderCache } from "./reader-cache";
import type { Subject } from "./replay";

const LINES_MAX = 8;

/** A definition's day lines that were read last. Each goes on with the tape's new trades. */
export class DayLines {
  readonly #subject: Subject;
  readonly #lines: ReaderCache<DayLine>;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.#lines = new ReaderCache(subject.budget, LINES_MAX);
  }

  totals(
    selection: Selection,
    anchor: number | undefined,
    masks: Masks,
    reply: Account,
  ): Steps<DayTotal[]> {
    const { settings, tape } = this.#subject;
    const symbol = selection.symbol!;
    const subject = { settings, tape: masks.length > 0 ? maskedTape(tape, masks) : tape };
    return this.#lines.read(
      [symbol, anchor, masks],
      (account) => new DayLine(subject, symbol, anchor, account),
      (line) => line.totals(selection, reply),
    );
  }

  clear(): void {
    this.#lines.clear();
  }
}
