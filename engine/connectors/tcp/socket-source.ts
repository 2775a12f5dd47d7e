import { TidemarkError } from "../../errors";
import { RECORD_TOO_LONG } from "../../formats/file-options";
import { type PollAction, PumpedReader } from "../../io/pumped-reader";
import { formatAddress } from "../../io/server-url";
import type { ReaderContext, Source } from "../../io/source";
import { checkSocketOptions, socketRecords, type SocketSourceOptions } from "./socket-records";

/** The text that a TCP server such as `nc -lk 9999` sends. A socket can't be read twice. */
export function socketSource(options: SocketSourceOptions): Source<string> {
  checkSocketOptions(options);
  return {
    name: `tcp://${formatAddress(options)}`,
    createReader: (context) => new SocketReader(options, context),
  };
}

class SocketReader extends PumpedReader<string> {
  readonly #options: SocketSourceOptions;
  readonly #context: ReaderContext;

  constructor(options: SocketSourceOptions, context: ReaderContext) {
    super();
    this.#context = context;
    this.#options = options;
  }

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<string>> {
    const warn = (message: string): void => this.#context.warn(message);
    for await (const records of socketRecords(this.#options, signal, { warn })) {
      yield (output) => {
        for (const { text } of records) {
          if (text === null) {
            const message = `Can't read a record from ${formatAddress(this.#options)}: ${RECORD_TOO_LONG}.`;
            throw new TidemarkError("limit", message);
          }
          output.collect(text);
        }
      };
    }
  }
}
