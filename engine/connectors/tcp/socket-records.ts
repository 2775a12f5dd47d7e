import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, usageError } from "../../errors";
import { RecordSplitter, type TextRecord } from "../../formats/bytes/record-splitter";
import { Retrier, type RetryOptions, type Watcher } from "../../io/retry";
import { formatAddress } from "../../io/server-url";

const CONNECT_TIMEOUT_MS = 5000;
const KEEP_ALIVE_MS = 15_000;
/** Keeps a server that hangs up at once from being called in a tight loop. */
const RECONNECT_PAUSE_MS = 250;

export interface SocketSourceOptions extends RetryOptions {
  host: string;
  port: number;
  /** What ends a record. The default is a line end, with or without a carriage return. */
  delimiter?: string;
  /** Connect again when the server hangs up. By default that ends the input. */
  reconnect?: boolean;
}

interface SocketWatcher extends Watcher {
  warn(message: string): void;
  /** The server hung up after this record, with no delimiter to show that it is whole. */
  onUnended?(text: string): void;
}

export function checkSocketOptions({ port, delimiter }: SocketSourceOptions): void {
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw usageError(`The port ${port} is not from 1 to 65535.`, "port");
  }
  if (delimiter === "") {
    throw usageError("The delimiter can't be empty.", "delimiter");
  }
}

/** The records of each chunk that arrives. While nobody asks for more, TCP holds the sender back. */
export async function* socketRecords(
  options: SocketSourceOptions,
  signal: AbortSignal,
  watcher: SocketWatcher,
): AsyncGenerator<TextRecord[]> {
  const server = `The socket at ${formatAddress(options)}`;
  const retrier = new Retrier({ server, signal, retryFor: options.retryFor, ...watcher });
  for (;;) {
    const socket = await retrier.run(() => open(options, signal));
    const splitter = new RecordSplitter(options.delimiter);
    const hangUp = (): void => void socket.destroy();
    signal.addEventListener("abort", hangUp);
    try {
      signal.throwIfAborted();
      for await (const chunk of socket) yield splitter.push(chunk as Buffer);
      const last = splitter.finish();
      if (last[0]?.text) watcher.onUnended?.(last[0].text);
      yield last;
      if (!options.reconnect) return;
    } catch (error) {
      signal.throwIfAborted();
      // An unfinished record is left out: half a number would read as another number.
      watcher.warn(`${server} broke (${messageOf(error)}). Records on their way may be lost.`);
    } finally {
      signal.removeEventListener("abort", hangUp);
      hangUp();
    }
    watcher.onTrouble?.(`${server} is closed. Connecting again.`);
    await sleep(RECONNECT_PAUSE_MS, undefined, { signal });
  }
}

async function open({ host, port }: SocketSourceOptions, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host, port, timeout: CONNECT_TIMEOUT_MS });
  socket.on("timeout", () => socket.destroy(new Error("it did not answer")));
  // Keeps an early error from ending the process. Iterating the socket throws it later.
  socket.on("error", () => {});
  try {
    await once(socket, "connect", { signal });
  } catch (error) {
    socket.destroy();
    throw error;
  }
  return socket.setTimeout(0).setKeepAlive(true, KEEP_ALIVE_MS);
}
