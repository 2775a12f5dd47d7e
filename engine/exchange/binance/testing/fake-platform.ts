import { setImmediate } from "node:timers/promises";
import TinyQueue from "tinyqueue";
import { refusalAnswer } from "../../../../testing/exchange/rest";
import type { Session } from "../../../../testing/exchange/session";
import { Venue, type VenueOptions } from "../../../../testing/exchange/venue";
import { SteadyClock } from "../../../io/steady-clock";
import { seedFrom, uniform } from "../../simulator/random";
import type { HttpAnswer, Platform, SocketListener } from "../platform";

/** The exchange's clock when a simulation begins: the start of a minute. */
export const EPOCH = Date.UTC(2026, 0, 1);

interface Event {
  at: number;
  order: number;
  action: (() => void) | null;
}

/** A clock that jumps from one event to the next, and a network of stand-ins for Binance. */
export class Simulation {
  elapsed = 0;
  /** What the local clock is ahead by. */
  clockErrorMs = 0;
  latencyMs = () => 20;
  /** `down`: all fails at once. `void`: nothing is ever answered. */
  network: "up" | "down" | "void" = "up";
  restHangs = false;
  /** What every process finds in the file of bans. */
  storedBans = "";
  /** May change an answer on its way. */
  alterAnswer = (answer: HttpAnswer) => answer;
  afterEachEvent = () => {};
  readonly urls: string[] = [];
  readonly #venues = new Map<string, Venue>();
  readonly #events = new TinyQueue<Event>([], (a, b) => a.at - b.at || a.order - b.order);
  readonly #dice;
  #order = 0;
  #promisesMayRun = true;

  constructor(seed = 1) {
    this.#dice = { dice: seedFrom(String(seed)) };
  }

  readonly now = () => EPOCH + Math.floor(this.elapsed);
  readonly random = () => uniform(this.#dice);

  /** Names under `.invalid` never resolve, so even a mistake could reach nothing. */
  addVenue(name: string, options: VenueOptions = {}) {
    const venue = new Venue({ ...options, now: this.now });
    this.#venues.set(`${name}.invalid`, venue);
    this.every(5000, () => venue.tick());
    const tradeHistory = venue.market === "spot";
    return {
      venue,
      host: { wsUrl: `ws://${name}.invalid`, restUrl: `http://${name}.invalid`, tradeHistory },
    };
  }

  after(delayMs: number, action: () => void) {
    const event: Event = { at: this.elapsed + Math.max(0, delayMs), order: this.#order++, action };
    this.#events.push(event);
    return () => void (event.action = null);
  }

  every(periodMs: number, action: () => void) {
    let cancel = this.after(periodMs, function repeat(this: void) {
      cancel = after(periodMs, repeat);
      action();
    });
    const after = this.after.bind(this);
    return () => cancel();
  }

  async run(durationMs: number) {
    const end = this.elapsed + durationMs;
    for (this.#promisesMayRun = true; ;) {
      if (this.#promisesMayRun) await setImmediate();
      this.#promisesMayRun = false;
      this.afterEachEvent();
      if (!((this.#events.peek()?.at ?? Infinity) <= end)) break;
      const { at, action } = this.#events.pop()!;
      this.elapsed = at;
      action?.();
    }
    this.elapsed = end;
  }

  /** Call it from an event that settles a promise. */
  letPromisesRun() {
    this.#promisesMayRun = true;
  }

  /** One process's view of it all. */
  platform(): Platform {
    let closed = false;
    const sockets = new Set<{ close(): void }>();
    const readings = { now: () => this.now() + this.clockErrorMs, elapsed: () => this.elapsed };
    return {
      ...readings,
      clock: new SteadyClock(readings),
      random: this.random,
      // A real timer takes a millisecond at least.
      after: (delayMs, action) =>
        this.after(Math.max(1, delayMs), () => {
          if (!closed) action();
          if (delayMs > 100 && delayMs !== 1000) this.letPromisesRun();
        }),
      connect: (url, listener) => {
        const socket = this.#connect(url, listener);
        sockets.add(socket);
        return socket;
      },
      get: (url, timeoutMs) => (closed ? new Promise(() => {}) : this.#get(url, timeoutMs)),
      banFile: {
        path: "bans.json",
        read: () => this.storedBans,
        write: (text) => void (this.storedBans = text),
      },
      close() {
        closed = true;
        for (const socket of sockets) socket.close();
      },
    };
  }

  #get(address: string, timeoutMs: number) {
    this.urls.push(address);
    const url = new URL(address);
    return new Promise<HttpAnswer>((resolve, reject) => {
      const settle = (delayMs: number, outcome: () => void) =>
        this.after(delayMs, () => (outcome(), this.letPromisesRun()));
      if (this.restHangs || this.network === "void") {
        return settle(timeoutMs, () => reject(new Error("no answer")));
      }
      if (this.network === "down") return settle(1, () => reject(new Error("ENETUNREACH")));
      this.after(this.latencyMs(), () => {
        const answer = this.alterAnswer(this.#venues.get(url.hostname)!.rest.answer(url));
        settle(this.latencyMs(), () => resolve(answer));
      });
    });
  }

  #connect(address: string, listener: SocketListener) {
    this.urls.push(address);
    const url = new URL(address);
    const venue = this.#venues.get(url.hostname)!;
    let session: Session | undefined;
    let closed = false;
    let unread: (() => void)[] | null = null;
    const [toClient, toExchange] = [this.#pipe(), this.#pipe()];
    const read = (news: () => void) => closed || (unread?.push(news) ?? news());
    const tell = (news: () => void) => toClient(() => read(news));
    const end = (cause: string, answer?: HttpAnswer) =>
      tell(() => {
        closed = true;
        listener.closed(cause, answer);
        this.letPromisesRun();
      });
    if (this.network === "down") end("ENETUNREACH");
    else if (this.network === "up") {
      toExchange(() => {
        const refusal = venue.knock(url);
        if (refusal) return end(`HTTP ${refusal.status}`, refusalAnswer(refusal));
        if (closed) return;
        session = venue.accept(url, {
          send: (text) => tell(() => listener.message(Buffer.from(text))),
          ping: (payload) =>
            tell(() => (listener.ping(), toExchange(() => session!.onPong(payload)))),
          close: () => (venue.sessions.delete(session!), end("the connection was cut")),
        });
        tell(() => (listener.open(), this.letPromisesRun()));
      });
    }
    return {
      send: (text: string) => toExchange(() => session!.onMessage(text)),
      setPaused(paused: boolean) {
        const backlog = paused ? [] : (unread ?? []);
        unread = paused ? (unread ?? []) : null;
        for (const news of backlog) read(news);
      },
      close() {
        closed = true;
        venue.sessions.delete(session!);
      },
    };
  }

  /** Delays what goes through it, and keeps its order. */
  #pipe() {
    let lastAt = 0;
    return (action: () => void) => {
      lastAt = Math.max(lastAt, this.elapsed + this.latencyMs());
      this.#events.push({ at: lastAt, order: this.#order++, action });
    };
  }
}
