import { DAY_MS } from "../../time/duration";
import type { StreamKind } from "../../trades/trade";
import {
  type Dump,
  type DumpedMarket,
  dumpOf,
  readChecksum,
  requireDumpSymbol,
} from "../dumps/dump";
import type { DumpAnswer, DumpServer } from "../dumps/dump-server";
import { CheckList } from "./check-list";

/** A day's dump appears during the next, so this one is there at any hour. */
const DAYS_AGO = 3;
const HEAD_BYTES = 4096;
const RESUMED_AT = 2;
const ZIP_START = Buffer.from("PK\x03\x04");

export type DumpRequests = Pick<DumpServer, "url" | "request" | "close">;

/** A dump may have gigabytes, so only its first bytes are read. Each request is tried once. */
export function checkDumps(
  server: DumpRequests,
  target: { market: DumpedMarket; symbol: string; now: number; isBorrowed: boolean },
): CheckList {
  // The rest of the URL may hold a token.
  const list = new CheckList(new URL(server.url).origin);
  const today = Math.floor(target.now / DAY_MS);
  const dumpFor = (stream: StreamKind, day = today - DAYS_AGO): Dump =>
    dumpOf({ market: target.market, stream, symbol: requireDumpSymbol(target.symbol) }, [day]);
  const get = (path: string, headers = {}) => server.request("GET", path, headers, readHead);
  const hint = target.isBorrowed ? "; if dumps are on another server, give --dumps-url" : "";

  const answers = list.add("missing dump", "HTTP 404 for a day to come", async () => {
    const { status } = await get(`${dumpFor("trade", today + 30).path}.CHECKSUM`);
    if (status !== 404) throw new Error(`HTTP ${status}`);
    return "HTTP 404";
  });

  for (const stream of ["trade", "aggTrade"] as const) {
    const published = list.add(`${stream}s checksum`, "a SHA-256 beside a day's dump", async () => {
      await answers();
      const { path, name } = dumpFor(stream);
      const { status, head } = await get(`${path}.CHECKSUM`);
      if (status !== 200) throw new Error(`HTTP ${status} for ${name}.CHECKSUM${hint}`);
      if (!readChecksum(head.toString())) throw new Error(`none in ${name}.CHECKSUM`);
      return `${name}.CHECKSUM`;
    });

    list.add(`${stream}s dump`, "a zip, whole or from the byte asked for", async () => {
      await published();
      const { status, head } = await get(dumpFor(stream).path, { range: `bytes=${RESUMED_AT}-` });
      if (status !== 200 && status !== 206) throw new Error(`HTTP ${status}`);
      const start = ZIP_START.subarray(status === 206 ? RESUMED_AT : 0);
      if (!head.subarray(0, start.length).equals(start))
        throw new Error("other bytes than a zip's");
      return status === 206 ? "a zip that can be resumed" : "a zip that can't be resumed";
    });
  }
  return list;
}

async function readHead({ status, body }: DumpAnswer): Promise<{ status: number; head: Buffer }> {
  let head = Buffer.alloc(0);
  for await (const chunk of body) {
    if ((head = Buffer.concat([head, chunk])).length >= HEAD_BYTES) break;
  }
  return { status, head };
}
