import { type FileOptions, RECORD_TOO_LONG } from "../../formats/file-options";
import { MessageDecoder } from "../../formats/message-decoder";
import type { PollAction } from "../../io/pumped-reader";
import { oneOf, parseServerUrl, urlError, type UrlForm } from "../../io/server-url";
import type { Delivery, TradeSource } from "../../io/trade-source";
import { RemoteTrades } from "../remote-trades";
import { checkSocketOptions, socketRecords, type SocketSourceOptions } from "./socket-records";

const FORM: UrlForm = {
  scheme: "tcp",
  example: "tcp://HOST:PORT",
  parameters: ["delimiter", "reconnect", "retry"],
};

/** Trades from a socket, one record each, in any form that a file's line may have. */
export function openTradeSocket(url: string, options: FileOptions): TradeSource {
  const { addresses, path, username, parameters } = parseServerUrl(url, FORM);
  if (path || username || addresses.length > 1) throw urlError(FORM, "has more than an address");
  const socket = {
    ...addresses[0],
    delimiter: parameters.delimiter,
    reconnect: oneOf("reconnect", parameters.reconnect, ["true", "false"]) === "true",
    retryFor: parameters.retry,
  };
  checkSocketOptions(socket);
  return new TradeSocket(url, socket, new MessageDecoder(options));
}

class TradeSocket extends RemoteTrades {
  readonly #socket: SocketSourceOptions;
  readonly #decoder: MessageDecoder;

  constructor(url: string, socket: SocketSourceOptions, decoder: MessageDecoder) {
    super("tcp", url, true);
    this.#socket = socket;
    this.#decoder = decoder;
  }

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<Delivery>> {
    const watcher = {
      ...this.watcher,
      // The sender may have died mid-row. Cut JSON is rejected, but a cut number still parses.
      onUnended: (text: string) => {
        if (/[}\]]$|^$/.test(text.trim())) return;
        this.watcher.warn(
          `${this.current.label} hung up without ending its last row, which may be cut short.`,
        );
      },
    };
    let count = 0;
    for await (const records of socketRecords(this.#socket, signal, watcher)) {
      const deliveries: Delivery[] = [];
      const live = { now: this.clock.latest() };
      for (const { text } of records) {
        const place = `${this.current.label} record ${++count}`;
        if (text !== null) {
          this.#decoder.decode(text, place, live);
          continue;
        }
        deliveries.push(...this.#decoder.take());
        deliveries.push({ kind: "rejected", place, cause: RECORD_TOO_LONG, text: "" });
      }
      const all = deliveries.concat(this.#decoder.take());
      yield (output) => this.deliver(output, all);
    }
  }
}
