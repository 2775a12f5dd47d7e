import type { Sink } from "../../io/sink";
import { LineBuffer, lineOf } from "./line-buffer";

export function printSink(label: string | undefined): Sink<unknown> {
  const prefix = label === undefined ? "" : `${label}> `;
  // A failed write is reported to its callback. With no listener, `error` would end the process.
  const ignore = (): void => {};
  let lines: LineBuffer;
  return {
    name: "print",
    open() {
      process.stdout.on("error", ignore);
      lines = new LineBuffer(writeOut);
    },
    write: (record) => lines.add(prefix + lineOf(record)),
    flush: () => lines.flush(),
    close() {
      // Not awaited: a cancelled job must not wait for a reader of its output that has stalled.
      void lines
        .flush()
        .then(() => process.stdout.off("error", ignore))
        .catch(ignore);
    },
  };
}

function writeOut(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => (error ? reject(error) : resolve()));
  });
}
