import type { OutputRow, RowSink } from "./row-sink";
import type { Sink } from "./sink";

const NO_CONTEXT = { timestamp: undefined, window: undefined };

/** Opens one of the library's sinks for the command. Each `write` is sent on before it settles. */
export async function openAsRowSink<Row extends OutputRow>(sink: Sink<Row>): Promise<RowSink<Row>> {
  const giveUp = new AbortController();
  const abort = async (): Promise<void> => {
    giveUp.abort();
    await sink.close?.({ finished: false });
  };
  try {
    await sink.open?.({ restored: undefined, checkpointing: false, signal: giveUp.signal });
  } catch (error) {
    await abort();
    throw error;
  }
  return {
    async write(rows) {
      for (const row of rows) {
        const full = sink.write(row, NO_CONTEXT);
        if (full) await full;
      }
      await sink.flush?.();
    },
    async close() {
      await sink.flush?.();
      await sink.close?.({ finished: true });
    },
    abort,
  };
}
