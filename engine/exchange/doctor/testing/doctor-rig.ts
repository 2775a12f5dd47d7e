import { Readable } from "node:stream";
import type { MarketName as StandInMarket } from "../../../../testing/exchange/markets";
import { makeTrade } from "../../../../testing/exchange/trades";
import type { Venue } from "../../../../testing/exchange/venue";
import type { SourceOptions } from "../../../io/trade-source";
import type { MarketName } from "../../../trades/market-symbols";
import type { HttpAnswer, Platform } from "../../binance/platform";
import { Simulation } from "../../binance/testing/fake-platform";
import type { DumpRequests } from "../dump-checks";
import { type Examination, examine } from "../examine";
import { tapped } from "../tapped-platform";

const STAND_INS: Record<string, StandInMarket> = {
  "api.binance.com": "spot",
  "stream.binance.com": "spot",
  "data-api.binance.vision": "market-data",
  "data-stream.binance.vision": "market-data",
  "fapi.binance.com": "futures",
  "fstream.binance.com": "futures",
  "api.binance.us": "us",
  "stream.binance.us": "us",
  "spot.invalid": "spot",
  "futures.invalid": "futures",
};
const HISTORY_TRADES = 1200;

type DumpReply = { status: number; body: string };

interface RouteCall {
  route: string;
  url: URL;
}

/** The doctor on a fake clock and network, with a stand-in behind each of Binance's hosts. */
export class DoctorRig {
  readonly simulation = new Simulation();
  readonly venues = {} as Record<StandInMarket, Venue>;
  /** As the doctor gave them. */
  readonly urls: string[] = [];
  isTrading = true;
  /** How old a trade is when it is sent. */
  ageMs = 0;
  /** Each of these may break something on its way. Null loses it. */
  alterRequest: (call: RouteCall) => void = () => {};
  alterAnswer: (answer: HttpAnswer, call: RouteCall) => HttpAnswer | null = (answer) => answer;
  alterSocketUrl: (url: URL) => void = () => {};
  alterSent = (text: string): string | null => text;
  alterMessage = (text: string): string | null => text;
  losesPings = false;
  pingsEarly = true;
  alterDump: (answer: DumpReply, path: string) => DumpReply = (answer) => answer;
  #nextId = 1000;

  constructor() {
    for (const market of new Set(Object.values(STAND_INS))) {
      this.venues[market] = this.simulation.addVenue(market, { market }).venue;
    }
    this.simulation.elapsed = -10_000;
    for (let left = HISTORY_TRADES; left > 0; left--) this.#trade(500 - left * 1000);
    this.simulation.elapsed = 0;
    this.simulation.every(40, () => this.isTrading && this.#trade(-this.ageMs));
    // Sooner than Binance's first ping, which keeps a test short.
    this.simulation.after(3000, () => {
      if (this.pingsEarly) for (const session of this.venues.spot.sessions) session.ping();
    });
  }

  get violations() {
    return Object.values(this.venues).flatMap(({ violations }) => violations);
  }

  /** Changes the JSON of a route's good answers. `change` may also change it in place. */
  alterBody(route: string, change: (body, query: URLSearchParams) => unknown) {
    const earlier = this.alterAnswer;
    this.alterAnswer = (given, call) => {
      const answer = earlier(given, call);
      if (call.route !== route || answer?.status !== 200) return answer;
      const body = JSON.parse(answer.body);
      return { ...answer, body: JSON.stringify(change(body, call.url.searchParams) ?? body) };
    };
  }

  /** Changes a stream's trades in place. One for which `change` gives false is lost. */
  alterTrades(stream: string, change: (trade) => unknown) {
    this.alterMessage = (text) => {
      const message = JSON.parse(text);
      if (message.data?.e !== stream) return text;
      return change(message.data) === false ? null : JSON.stringify(message);
    };
  }

  async examine(markets: readonly MarketName[], options: SourceOptions = {}, signal?: AbortSignal) {
    const means = { platform: this.#platform(), openDumps: this.#openDumps, signal };
    let examination: Examination | Error | undefined;
    examine(markets, options, means).then(
      (result) => (examination = result),
      (error) => (examination = error),
    );
    for (let second = 0; second < 60 && !examination; second++) await this.simulation.run(1000);
    if (!examination) throw new Error("It took over a minute.");
    if (examination instanceof Error) throw examination;
    return examination;
  }

  #trade(offsetMs: number) {
    const trade = makeTrade("BTCUSDT", this.#nextId++, this.simulation.now() + offsetMs);
    for (const venue of Object.values(this.venues)) venue.publish([trade]);
  }

  #standInUrl(address: string) {
    this.urls.push(address);
    const url = new URL(address);
    url.hostname = `${STAND_INS[url.hostname]}.invalid`;
    return url;
  }

  #platform(): Platform {
    const { simulation } = this;
    const real = simulation.platform();
    const platform = tapped(real, {
      get: async (address, timeoutMs) => {
        const url = this.#standInUrl(address);
        const call = { url, route: url.pathname.split("/").slice(3).join("/") };
        this.alterRequest(call);
        const answer = this.alterAnswer(await real.get(url.href, timeoutMs), call);
        if (answer) return answer;
        await new Promise<void>((resolve) => platform.after(timeoutMs, resolve));
        throw new Error("no answer");
      },
      connect: (address, listener) => {
        const url = this.#standInUrl(address);
        this.alterSocketUrl(url);
        const socket = real.connect(url.href, {
          ...listener,
          message: (bytes) => {
            const text = this.alterMessage(bytes.toString());
            if (text !== null) listener.message(Buffer.from(text));
            simulation.letPromisesRun();
          },
          ping: () => (this.losesPings || listener.ping(), simulation.letPromisesRun()),
        });
        const send = (given: string) => {
          const text = this.alterSent(given);
          if (text !== null) socket.send(text);
        };
        return { ...socket, send };
      },
    });
    platform.after = (delayMs, action) =>
      real.after(delayMs, () => (action(), simulation.letPromisesRun()));
    return platform;
  }

  /** The stand-in's dumps need real sockets, so `cli/doctor.test.ts` tries those. */
  readonly #openDumps = (url: string): DumpRequests => ({
    url,
    close() {},
    request: async (_method, path, _headers, read) => {
      this.urls.push(`${url}/${path}`);
      if (this.simulation.network === "void") return new Promise(() => {});
      const isPublished = Date.parse(/\d{4}-\d\d-\d\d/.exec(path)![0]) < this.simulation.now();
      const file = path.endsWith(".CHECKSUM")
        ? { status: 200, body: `${"5e".repeat(32)}  a.zip\n` }
        : { status: 206, body: "\x03\x04 and so on" };
      const { status, body } = this.alterDump(isPublished ? file : { status: 404, body: "" }, path);
      return read({ status, headers: {}, body: Readable.from([Buffer.from(body)]) });
    },
  });
}

/** The names of the checks with that result, each once. */
export function checksThat({ hosts }: Examination, result: string) {
  const checks = hosts.flatMap((host) => host.checks).filter((check) => check.result === result);
  return [...new Set(checks.map(({ check }) => check))];
}

export function cameOf({ hosts }: Examination, name: string) {
  return hosts.flatMap(({ checks }) => checks).find(({ check }) => check === name)!.came;
}
