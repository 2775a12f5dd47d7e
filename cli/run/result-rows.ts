import type { SinkWriter } from "../../engine/io/sink-writer";
import type { Settings } from "../../engine/queries/definition";
import { type EmptyRow, Filler } from "../../engine/queries/fill";
import { assignerOf } from "../../engine/queries/pipeline/assigner";
import type { RowReceivers } from "../../engine/queries/row-query";
import type { ResultRow } from "../../engine/queries/rows";
import type { Steps } from "../../engine/queries/tape-view";

/** Rows are written after about this many, so that few are ever held. */
export const ROWS_PER_STEP = 5000;

export type PrintedRow = ResultRow | EmptyRow;

/** The way from a query's windows to the sink, as `--emit` and `--fill` choose it. */
export class ResultRows {
  readonly receivers: RowReceivers;
  readonly #sink: SinkWriter<PrintedRow>;
  readonly #filler: Filler | null;

  constructor(
    sink: SinkWriter<PrintedRow>,
    settings: Settings,
    emit: "final" | "firings",
    columns: readonly string[],
  ) {
    const [withFiredAt, withShares] = [columns.includes("firedAt"), columns.includes("shares")];
    const grid = settings.fill ? assignerOf(settings) : null;
    const filler = grid?.kind === "grid" ? new Filler(grid, withFiredAt, settings.events) : null;
    const add = filler ? filler.add.bind(filler) : sink.add;
    this.#sink = sink;
    this.#filler = filler;
    this.receivers =
      emit === "final"
        ? {
            final(row) {
              add(row);
              filler?.close(row);
            },
            withFiredAt,
            withShares,
          }
        : {
            firing: add,
            final: filler?.close.bind(filler),
            absorbed: ({ symbol, start, end }) => sink.retract({ key: symbol, start, end }),
            withFiredAt,
            withShares,
          };
  }

  /** A query's steps, each followed by those that queue its rows in the sink. */
  *during(steps: Steps<void>): Steps<void> {
    while (!steps.next().done) {
      yield* this.#fill();
      yield 0;
    }
    yield* this.#fill();
  }

  *#fill(): Steps<void> {
    let rows = 0;
    for (const row of this.#filler?.take() ?? []) {
      this.#sink.add(row);
      if (++rows % ROWS_PER_STEP === 0) yield 0;
    }
  }
}
