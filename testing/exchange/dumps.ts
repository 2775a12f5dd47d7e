import { createHash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { zipOf } from "../../engine/formats/testing/zip";
import { DAY_MS } from "../../engine/time/duration";
import type { ExchangeTrade } from "./trades";

const DUMP_PATH =
  /^\/data\/(spot|futures\/um)\/(daily|monthly)\/(trades|aggTrades)\/([^/]+)\/(\4-\3-(\d{4}-\d\d(?:-\d\d)?))\.zip(\.CHECKSUM)?$/;
const MICROSECONDS_FROM = Date.UTC(2025, 0);
const FUTURES_HEADERS = {
  trades: "id,price,qty,quote_qty,time,is_buyer_maker\n",
  aggTrades:
    "agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker\n",
};

/** What goes wrong with one request for a zip. */
export interface DumpFault {
  status?: number;
  headers?: Record<string, string>;
  /** After this many bytes of the body, the connection is cut, or stays open and silent. */
  cutAfter?: number;
  stallAfter?: number;
  /** One byte of the body is wrong. */
  corrupt?: boolean;
  /** Runs before the file is read, to replace it for one. */
  before?: () => void;
}

const dateOf = (time: number) => new Date(time).toISOString().slice(0, 10);

/** A day's dump appears once the day is over, and a month's on the next month's first Monday. */
function publishedAt(date: string) {
  const next = new Date(date);
  if (date.length === 10) return next.getTime() + DAY_MS;
  next.setUTCMonth(next.getUTCMonth() + 1);
  return next.getTime() + ((8 - next.getUTCDay()) % 7) * DAY_MS;
}

/** The stand-in for Binance's dumps. It has both markets, and each day on which a symbol traded. */
export class DumpDesk {
  /** Each request for a zip takes the first of these. */
  readonly faults: DumpFault[] = [];
  /** Dates and months that answer 404, and names of single files that do. */
  readonly unpublished = new Set<string>();
  /** Served as they are, by name, in place of what would be made. */
  readonly files = new Map<string, Buffer>();
  /** While set, every request gets this status. */
  refusal: number | null = null;
  ignoresRange = false;
  /** `file` is the last part of `path`. */
  readonly requests: { method: string; path: string; file: string; range?: string }[] = [];
  #trades: ExchangeTrade[] = [];
  readonly #zips = new Map<string, Buffer | null>();
  readonly #stalled: (() => void)[] = [];

  constructor(readonly now: () => number) {}

  /** The requests that fetched a zip. */
  get downloads() {
    return this.requests.filter(({ method, file }) => method === "GET" && file.endsWith(".zip"));
  }

  /** Adds to the dumps. One that was already served is replaced. */
  add(trades: ExchangeTrade[]) {
    this.#trades = this.#trades.concat(trades);
    this.#zips.clear();
  }

  /** The stalled answers send the rest. */
  release() {
    for (const finish of this.#stalled.splice(0)) finish();
  }

  answer(request: IncomingMessage, response: ServerResponse) {
    const path = decodeURIComponent(request.url!);
    const file = path.split("/").at(-1)!;
    const { range } = request.headers;
    this.requests.push({ method: request.method!, path, file, range });
    if (this.refusal) return void response.writeHead(this.refusal).end();
    const fault = (request.method === "GET" && file.endsWith(".zip") && this.faults.shift()) || {};
    fault.before?.();
    if (fault.status) return void response.writeHead(fault.status, fault.headers).end();
    const isChecksum = file.endsWith(".CHECKSUM");
    if (isChecksum && this.files.has(file)) return void response.end(this.files.get(file));
    const zip = this.unpublished.has(file) ? null : this.#zipAt(path);
    if (!zip) return void response.writeHead(404).end("<Error><Code>NoSuchKey</Code></Error>");
    if (isChecksum) {
      const checksum = createHash("sha256").update(zip).digest("hex");
      return void response.end(`${checksum}  ${file.replace(".CHECKSUM", "")}\n`);
    }

    const start = this.ignoresRange ? 0 : Number(/^bytes=(\d+)-$/.exec(range ?? "")?.[1] ?? 0);
    if (start >= zip.length) {
      return void response.writeHead(416, { "content-range": `bytes */${zip.length}` }).end();
    }
    const body = Buffer.from(zip.subarray(start));
    if (fault.corrupt) body[body.length >> 1]! ^= 1;
    response.writeHead(start > 0 ? 206 : 200, {
      "content-length": body.length,
      ...(start > 0 && { "content-range": `bytes ${start}-${zip.length - 1}/${zip.length}` }),
      ...fault.headers,
    });
    const sent = fault.cutAfter ?? fault.stallAfter;
    if (sent === undefined) return void response.end(body);
    response.write(body.subarray(0, sent), () => {
      if (fault.cutAfter === undefined) this.#stalled.push(() => response.end(body.subarray(sent)));
      else response.socket?.end();
    });
  }

  #zipAt(path: string) {
    const [, market, span, kind, symbol, name, date] = DUMP_PATH.exec(path) ?? [];
    if (!date || (span === "daily") !== (date.length === 10) || this.unpublished.has(date))
      return null;
    if (this.now() < publishedAt(date)) return null;
    if (this.files.has(`${name}.zip`)) return this.files.get(`${name}.zip`);
    const key = `${market} ${name}`;
    if (!this.#zips.has(key)) {
      const trades = this.#trades.filter(
        (trade) => trade.symbol === symbol && dateOf(trade.time).startsWith(date),
      );
      const csv = dumpCsv(trades, market === "spot", kind as keyof typeof FUTURES_HEADERS);
      this.#zips.set(key, trades.length > 0 ? zipOf({ [`${name}.csv`]: csv }) : null);
    }
    return this.#zips.get(key);
  }
}

function dumpCsv(trades: ExchangeTrade[], isSpot: boolean, kind: keyof typeof FUTURES_HEADERS) {
  const lines = trades.map(({ id, price, quantity, time, side, count }) => {
    const middle =
      kind === "trades" ? [(Number(price) * Number(quantity)).toFixed(8)] : [id, id + count - 1];
    const stamp = isSpot && time >= MICROSECONDS_FROM ? time * 1000 + (id % 1000) : time;
    const flags = isSpot ? [side === "sell" ? "True" : "False", "True"] : [side === "sell"];
    return `${[id, price, quantity, ...middle, stamp, ...flags].join()}\n`;
  });
  return (isSpot ? "" : FUTURES_HEADERS[kind]) + lines.join("");
}
