import type { OutputRow, RowSink } from "../../engine/io/row-sink";

const ROWS_PER_WRITE = 4096;

type Retracted = Parameters<NonNullable<RowSink["retract"]>>[0][number];

/** Rows on their way from a query, which can't wait, to a sink, which may have to. */
export class Outbox<Row extends OutputRow> {
  readonly #sink: RowSink<Row>;
  #parts: ({ rows: Row[] } | { retracted: Retracted })[] = [];

  constructor(sink: RowSink<Row>) {
    this.#sink = sink;
  }

  get isEmpty(): boolean {
    return this.#parts.length === 0;
  }

  readonly add = (row: Row): void => {
    const last = this.#parts.at(-1);
    if (last && "rows" in last && last.rows.length < ROWS_PER_WRITE) last.rows.push(row);
    else this.#parts.push({ rows: [row] });
  };

  /** Takes back the row of a session that has since merged, where the sink can. */
  readonly retract = (retracted: Retracted): void => {
    if (this.#sink.retract) this.#parts.push({ retracted });
  };

  async flush(): Promise<void> {
    for (const part of this.#parts.splice(0)) {
      await ("rows" in part ? this.#sink.write(part.rows) : this.#sink.retract!([part.retracted]));
    }
  }
}
