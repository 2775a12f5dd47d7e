import { messageOf } from "../../errors";
import type { StreamKind } from "../../trades/trade";
import { noteRefusal } from "../binance/bans";
import type { ExchangeHost } from "../binance/markets";
import type { HttpAnswer, Platform } from "../binance/platform";
import type { Received } from "../binance/sequencer";
import { StreamSocket } from "../binance/stream-socket";
import type { MarketVisit } from "./market-visit";
import { parseJson } from "./rest-probe";
import { tapped } from "./tapped-platform";
import { idFault, readTrade, type SeenTrade } from "./trade-rules";

/** Between this many and twice as many of the newest trades are kept. */
const KEPT_TRADES = 2000;

export interface StreamedTrade extends SeenTrade {
  /** The platform's `elapsed` when it came. */
  cameAt: number;
}

/** The connector's own socket, with a record of what it was sent. */
export class StreamProbe {
  readonly startedAt: number;
  openedAt: number | null = null;
  pingedAt: number | null = null;
  /** Why it closed, if it has. */
  ending: string | null = null;
  /** The first message that the connector would reject, and the first id out of turn. */
  badMessage: string | null = null;
  badId: string | null = null;
  tradeCount = 0;
  trades: StreamedTrade[] = [];
  /** Requests that were sent, and messages that came and are no trades. */
  readonly requests: string[] = [];
  replies: unknown[] = [];
  readonly #visit: MarketVisit;
  readonly #stream: StreamKind;
  readonly #socket: StreamSocket;
  readonly #lastIds = new Map<string, number>();
  readonly #watchers = new Set<() => void>();
  #wanted: string[];

  constructor(visit: MarketVisit, host: ExchangeHost, stream: StreamKind, symbols: string[]) {
    visit.gate.admit(host.wsUrl);
    this.#visit = visit;
    this.#stream = stream;
    this.#wanted = symbols;
    this.startedAt = visit.platform.elapsed();
    this.#socket = new StreamSocket(
      tapped(visit.platform, { connect: this.#connect }),
      { host, route: visit.market.routes[stream], stream },
      {
        wanted: () => this.#wanted,
        receive: (bytes) => this.#receive(bytes),
        opened: () => (this.openedAt = visit.platform.elapsed()),
        subscribed() {},
        shuttingDown() {},
        requestFailed: (cause) => this.#socket.fail(`it ${cause}`),
        complained: (said) => (this.badMessage ??= `the error ${said}`),
        closed: (_socket, cause, answer) => {
          this.ending = answer ? noteHandshake(visit, host, answer) : cause;
          this.#tellWatchers();
        },
      },
    );
  }

  /** How many symbols have had a trade. */
  get symbolCount(): number {
    return this.#lastIds.size;
  }

  /** Subscribes to these symbols, and to no others. */
  follow(symbols: string[]): void {
    this.#wanted = symbols;
    this.#socket.subscriptions.sync();
  }

  /** Whether it came true by that `elapsed`. Throws if the socket closes first. */
  async until(isTrue: () => boolean, deadline = Infinity): Promise<boolean> {
    const { platform } = this.#visit;
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        this.#watchers.delete(look);
        cancel();
        resolve();
      };
      const look = (): void => (isTrue() || this.ending !== null ? finish() : undefined);
      const leftMs = deadline - platform.elapsed();
      const cancel = leftMs < Infinity ? platform.after(leftMs, finish) : () => {};
      this.#watchers.add(look);
      look();
    });
    if (!isTrue() && this.ending !== null) throw new Error(this.ending);
    return isTrue();
  }

  close(): void {
    this.#socket.close();
  }

  readonly #connect: Platform["connect"] = (url, listener) => {
    const { platform } = this.#visit;
    const socket = platform.connect(url, {
      ...listener,
      open: () => (listener.open(), this.#tellWatchers()),
      message: (bytes) => (listener.message(bytes), this.#tellWatchers()),
      ping: () => {
        this.pingedAt ??= platform.elapsed();
        listener.ping();
        this.#tellWatchers();
      },
    });
    return { ...socket, send: (text) => (this.requests.push(text), socket.send(text)) };
  };

  #tellWatchers(): void {
    for (const look of this.#watchers) look();
  }

  #receive(bytes: Buffer): Received {
    try {
      const message = parseJson(bytes.toString());
      if (message === undefined) throw new Error("a message that is not JSON");
      const trade = readTrade(message, this.#stream);
      if (!trade) {
        this.replies = [...this.replies.slice(-9), message];
        return { other: message };
      }
      this.#keep(trade);
      return true;
    } catch (error) {
      this.badMessage ??= messageOf(error);
      return null;
    }
  }

  #keep(trade: SeenTrade): void {
    const { symbol, id } = trade;
    if (!this.#visit.symbols.includes(symbol)) {
      throw new Error("a trade of a symbol that was not asked for");
    }
    const before = this.#lastIds.get(symbol);
    const hasHoles = this.#visit.idsHaveHoles(this.#stream);
    const fault = before === undefined ? null : idFault(before, id, hasHoles);
    this.badId ??= fault && `${symbol}: ${fault}`;
    this.#lastIds.set(symbol, id);
    this.tradeCount++;
    if (this.trades.length === 2 * KEPT_TRADES) this.trades = this.trades.slice(KEPT_TRADES);
    this.trades.push({ ...trade, cameAt: this.#visit.platform.elapsed() });
  }
}

/** Says what a refused handshake means, and stores a ban as the connector does. */
export function noteHandshake(visit: MarketVisit, host: ExchangeHost, answer: HttpAnswer): string {
  const urls = visit.hosts.map(({ wsUrl }) => wsUrl);
  noteRefusal(visit.platform, host.wsUrl, answer, urls);
  return visit.gate.note(host.wsUrl, answer);
}
