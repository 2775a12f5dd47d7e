import { usageError } from "../../errors";
import type { SourceOptions } from "../../io/trade-source";
import type { MarketName } from "../../trades/market-symbols";
import { type ExchangeHost, hostsFor, MARKETS } from "../binance/markets";
import type { Platform } from "../binance/platform";
import { dumpsUrlOf } from "../dumps/dump";
import { optionsForMarket } from "../markets/market-urls";
import { EXCHANGE_SYMBOLS, liveSymbols } from "../symbol-list";
import { type CheckList, type CheckResult, pause } from "./check-list";
import { checkDumps, type DumpRequests } from "./dump-checks";
import { MarketVisit } from "./market-visit";
import { checkRest, type RestFindings } from "./rest-checks";
import { checkStreams } from "./stream-checks";

/** This leaves time to start and to print within a minute. */
const TIME_LIMIT_MS = 50_000;
/** A market's REST hosts may share one count of weight, so they take turns, of this long at most. */
const TURN_MS = 12_000;

export interface ExaminedHost {
  market: MarketName;
  kind: "REST" | "streams" | "dumps";
  url: string;
  checks: CheckResult[];
}

export interface Examination {
  /** No check failed, and none was cut short. */
  ok: boolean;
  tookMs: number;
  symbols: string[];
  hosts: ExaminedHost[];
  /** What was left out, and what to do about refusals. */
  notes: string[];
}

export interface ExaminationMeans {
  platform: Platform;
  openDumps: (url: string) => DumpRequests;
  /** Ends it early. */
  signal?: AbortSignal;
}

interface MarketPlan {
  name: MarketName;
  hosts: ExchangeHost[];
  dumpsUrl: string | null;
}

/** Tries all that Tidemark relies on in these markets. It closes the platform when it ends. */
export async function examine(
  markets: readonly MarketName[],
  options: SourceOptions,
  { platform, openDumps, signal }: ExaminationMeans,
): Promise<Examination> {
  const symbols = liveSymbols(options.symbols, EXCHANGE_SYMBOLS);
  const { plans, notes } = planFor(markets, options);
  const startedAt = platform.elapsed();
  const lists: (Pick<ExaminedHost, "market" | "kind"> & { list: CheckList })[] = [];
  const visits: MarketVisit[] = [];
  const dumpServers: DumpRequests[] = [];

  for (const { name: market, hosts, dumpsUrl } of plans) {
    const visit = new MarketVisit(platform, market, hosts, symbols);
    visits.push(visit);
    const byRestUrl = new Map<string, RestFindings>();
    let turn: Promise<unknown> = Promise.resolve();
    for (const host of hosts) {
      let rest = byRestUrl.get(host.restUrl);
      if (!rest) {
        byRestUrl.set(host.restUrl, (rest = checkRest(visit, host, turn)));
        turn = Promise.race([rest.list.finished, turn.then(() => pause(platform, TURN_MS))]);
        lists.push({ market, kind: "REST", list: rest.list });
      }
      lists.push({ market, kind: "streams", list: checkStreams(visit, host, rest) });
    }
    if (dumpsUrl === null || market === "binance-us") continue;
    const server = openDumps(dumpsUrl);
    dumpServers.push(server);
    const isBorrowed = dumpsUrl === hosts[0]?.restUrl && options.dumpsUrl === undefined;
    const target = { market, symbol: symbols[0]!, now: platform.now(), isBorrowed };
    lists.push({ market, kind: "dumps", list: checkDumps(server, target) });
  }

  const cutShort = await Promise.race([
    Promise.all(lists.map(({ list }) => list.finished)).then(() => null),
    pause(platform, TIME_LIMIT_MS).then(() => `the ${TIME_LIMIT_MS / 1000} s ran out`),
    new Promise<string>((resolve) =>
      signal?.addEventListener("abort", () => resolve("interrupted")),
    ),
  ]);
  const hosts = lists.map(({ list, ...place }) => ({
    ...place,
    url: list.url,
    checks: list.results(cutShort ?? ""),
  }));
  platform.close();
  for (const server of dumpServers) server.close();

  for (const { market, gate } of visits) {
    notes.push(...[...gate.remedies].map((remedy) => `${market.label}: ${remedy}`));
  }
  if (cutShort) notes.push(`Some checks did not end: ${cutShort}.`);
  const hasFailed = hosts.some(({ checks }) => checks.some(({ result }) => result === "failed"));
  const tookMs = Math.round(platform.elapsed() - startedAt);
  return { ok: !hasFailed && !cutShort, tookMs, symbols, hosts, notes };
}

/** Once any URL is given, Binance's own hosts are out for every market. */
function planFor(
  markets: readonly MarketName[],
  options: SourceOptions,
): { plans: MarketPlan[]; notes: string[] } {
  const namesExchange = (options.wsUrl ?? options.restUrl) !== undefined;
  const namesOnlyDumps = !namesExchange && options.dumpsUrl !== undefined;
  const notes = namesOnlyDumps ? ["Only dumps were checked, as only their URL was given."] : [];
  const plans = [...new Set(markets)].flatMap((name) => {
    const own = optionsForMarket(options, name);
    const hasDumps = name !== "binance-us";
    if (namesOnlyDumps ? !hasDumps : namesExchange && (own.wsUrl ?? own.restUrl) === undefined) {
      notes.push(`${MARKETS[name].label} was left out: URLs were given, and none for it.`);
      return [];
    }
    const hosts = namesOnlyDumps ? [] : hostsFor(MARKETS[name], own);
    return { name, hosts, dumpsUrl: hasDumps ? dumpsUrlOf(name, own) : null };
  });
  if (plans.length > 0) return { plans, notes };
  throw usageError(
    `There is nothing to check: no URL that was given is for ${markets.join(" or ")}.`,
  );
}
