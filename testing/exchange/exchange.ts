import { once } from "node:events";
import { createServer, type IncomingMessage, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocketServer } from "ws";
import { DumpDesk } from "./dumps";
import { refusalAnswer } from "./rest";
import type { ExchangeTrade } from "./trades";
import { Venue, type VenueOptions } from "./venue";

export * from "./trades";

const urlOf = (request: IncomingMessage) => new URL(request.url!, "http://127.0.0.1");

export async function startExchange(options: VenueOptions & { port?: number } = {}) {
  const exchange = new LoopbackExchange(options);
  await exchange.listen(options.port ?? 0);
  return exchange;
}

/** The stand-in for Binance behind a real WebSocket and REST server on 127.0.0.1. */
export class LoopbackExchange extends Venue {
  port = 0;
  readonly dumps = new DumpDesk(this.now);
  #closed = false;
  #ticker?: NodeJS.Timeout;
  readonly #sockets = new WebSocketServer({ noServer: true });
  readonly #server = createServer((request, response) => {
    if (request.url!.startsWith("/data/")) return this.dumps.answer(request, response);
    const { status, headers, body } = this.rest.answer(urlOf(request));
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(body);
  }).on("upgrade", (request, socket, head) => this.#upgrade(request, socket, head));

  /** As a source's options. */
  get urls() {
    const http = `http://127.0.0.1:${this.port}`;
    return { wsUrl: `ws://127.0.0.1:${this.port}`, restUrl: http, dumpsUrl: http };
  }

  /** As the command's flags. */
  get flags() {
    const { wsUrl, restUrl, dumpsUrl } = this.urls;
    return ["--ws-url", wsUrl, "--rest-url", restUrl, "--dumps-url", dumpsUrl];
  }

  async listen(port: number) {
    await once(this.#server.listen(port, "127.0.0.1"), "listening");
    this.port = (this.#server.address() as AddressInfo).port;
    this.#ticker = setInterval(() => this.tick(), 1000).unref();
  }

  /** Settles once a working connection follows each of the symbols. */
  async subscribed(...symbols: string[]) {
    while (!symbols.every((symbol) => this.isFollowed(symbol))) {
      if (this.#closed) throw new Error(`The exchange closed before ${symbols} had a subscriber.`);
      await sleep(10);
    }
  }

  /** Publishes in the order given, each when its time comes, whether or not anyone is connected. */
  async play(trades: ExchangeTrade[], options: { speed?: number; signal?: AbortSignal } = {}) {
    const { speed = 1, signal } = options;
    const began = performance.now();
    for (const [index, trade] of trades.entries()) {
      const waitMs = began + (trade.time - trades[0].time) / speed - performance.now();
      if (waitMs >= 1 || index % 500 === 499) await sleep(Math.max(0, waitMs));
      if (this.#closed || signal?.aborted) return;
      this.publish([trade]);
    }
  }

  async close() {
    this.#closed = true;
    clearInterval(this.#ticker);
    this.cut();
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer) {
    socket.on("error", () => {});
    const refusal = this.knock(urlOf(request));
    if (refusal) {
      const { status, headers, body } = refusalAnswer(refusal);
      const lines = Object.entries({
        ...headers,
        "content-length": body.length,
        connection: "close",
      });
      const head = lines.map(([name, value]) => `${name}: ${value}\r\n`).join("");
      socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head}\r\n${body}`);
      return;
    }
    this.#sockets.handleUpgrade(request, socket, head, (client) => {
      const session = this.accept(urlOf(request), {
        send: (text) => client.send(text),
        ping: (payload) => client.ping(payload),
        close: (code, reason) => (code ? client.close(code, reason) : client.terminate()),
      });
      client.on("message", (data) => session.onMessage(data.toString()));
      client.on("pong", (payload) => session.onPong(payload.toString()));
      client.on("ping", () => session.countFrame());
      client.on("error", () => {});
      client.on("close", () => this.sessions.delete(session));
    });
  }
}
