import { CLOCKS_AGREE_MS } from "../../io/steady-clock";
import { formatDuration } from "../../time/duration";
import { BusiestSymbols } from "../binance/busiest-symbols";
import { isFields } from "../binance/decode";
import { INVALID_SYMBOL, type ExchangeHost } from "../binance/markets";
import { SymbolDirectory } from "../binance/symbol-directory";
import { CannotCheck, CheckList, type Finding } from "./check-list";
import { addKlineChecks } from "./kline-checks";
import type { MarketVisit } from "./market-visit";
import { addPageChecks } from "./page-checks";
import { DeclinedRequest, RestProbe, WEIGHT_HEADER } from "./rest-probe";
import { isMilliseconds } from "./trade-rules";
import { addWeightCheck } from "./weight-check";

/** One REST host's checks, and what later checks take from them. */
export interface RestFindings {
  list: CheckList;
  probe: RestProbe;
  /** The exchange's clock less the platform's `elapsed`. */
  clockLeadMs: Finding<number>;
  /** All symbols that are trading. */
  listed: Finding<string[]>;
  /** The symbol that routes are asked about. */
  symbol: () => Promise<string>;
}

/** Only `time` is asked before `turn` comes. */
export function checkRest(
  visit: MarketVisit,
  host: ExchangeHost,
  turn: Promise<unknown>,
): RestFindings {
  const { platform, market, hosts } = visit;
  const list = new CheckList(host.restUrl);
  const probe = new RestProbe(platform, visit.gate, { market, hosts, host });
  const { client } = probe;

  const answers = list.add("time", "serverTime in milliseconds", async () => {
    const { body, tookMs } = await probe.use("time", () => client.demand("time", {}));
    const time = isFields(body) ? body.serverTime : undefined;
    if (isMilliseconds(time)) return `${new Date(time).toISOString()}, in ${tookMs} ms`;
    throw new Error(typeof time === "number" ? `serverTime ${time}` : "no number as serverTime");
  });

  const hasHeader = list.add("weight header", `${WEIGHT_HEADER}, under half used`, async () => {
    await answers();
    if (!(probe.usedWeight >= 0)) throw new Error("no such header");
    const came = `${probe.usedWeight} of ${market.weightPerMinute}`;
    if (probe.usedWeight < market.weightPerMinute / 2) return came;
    throw new Error(`${came}: other programs on this address leave Tidemark none`);
  });

  list.after(turn);
  let leadMs: number | null = null;
  const clockOffset = `within ${formatDuration(CLOCKS_AGREE_MS)} of this computer's`;
  const offsetChecked = list.add("clock offset", clockOffset, async () => {
    await answers();
    const { value, tookMs } = await probe.use("time", () => client.clock.measure());
    if (!value) throw new Error("no number as serverTime");
    leadMs = client.clock.now()! - platform.elapsed();
    const offsetMs = client.clock.figures(null).clockOffsetMs!;
    // The quicker of two round trips is used, and the error is half of that at most.
    const came = `${offsetMs > 0 ? "+" : ""}${offsetMs} ms, give or take ${Math.ceil(tookMs / 4)}`;
    if (Math.abs(offsetMs) <= CLOCKS_AGREE_MS) return came;
    throw new Error(`${came}: set this computer's clock`);
  });
  // A wrong local clock is no hindrance to measuring lag.
  const clockLeadMs = async (): Promise<number> => {
    await offsetChecked().catch((error: unknown) => {
      if (leadMs === null) throw error;
    });
    return leadMs!;
  };

  const listing = list.find("exchangeInfo", "symbols, each with a status", async () => {
    await answers();
    const { value: directory, body } = await probe.use("exchangeInfo", async () => {
      const query = visit.name === "binance" ? { showPermissionSets: "false" } : undefined;
      const directory = new SymbolDirectory(platform, client, market.label, query ?? {});
      await directory.load();
      return directory;
    });
    const rows = isFields(body) && Array.isArray(body.symbols) ? body.symbols : [];
    const names = rows.map((row) => {
      if (isFields(row) && typeof row.symbol === "string" && typeof row.status === "string")
        return row.symbol;
      throw new Error("a symbol with no name or no status");
    });
    const trading = names.filter((name) => directory.isTrading(name));
    if (trading.length === 0) throw new Error("no symbol that is trading");
    const came = `${names.length} symbols, ${trading.length} trading`;
    return { came, found: { directory, trading, body } };
  });

  list.add("rate limit", `a weight of ${market.weightPerMinute} a minute or more`, async () => {
    const { body } = await listing();
    // The connector has taken the figure if it found one, and has otherwise kept its own.
    const limit = client.weightPerMinute;
    const limits = isFields(body) && Array.isArray(body.rateLimits) ? body.rateLimits : [];
    const isStated = limits
      .filter(isFields)
      .some((row) => row.rateLimitType === "REQUEST_WEIGHT" && Number(row.limit) === limit);
    if (!isStated) throw new Error("no REQUEST_WEIGHT for one minute");
    if (limit < market.weightPerMinute) throw new Error(String(limit));
    return String(limit);
  });

  list.add("symbols", "each one listed and trading", async () => {
    const { directory } = await listing();
    const faults = visit.symbols.flatMap(
      (name) => directory.whyUnknown(name) ?? directory.whyHalted(name) ?? [],
    );
    if (faults.length === 0) return `${visit.symbols.length} of ${visit.symbols.length}`;
    throw new Error(faults[0] + (faults.length > 1 ? ` And ${faults.length - 1} more.` : ""));
  });

  const symbol = async (): Promise<string> => {
    await answers();
    const directory = (await listing().catch(() => null))?.directory;
    const usable = visit.symbols.find((name) => directory?.isTrading(name) ?? true);
    if (usable === undefined) throw new CannotCheck("none of the symbols is trading");
    return usable;
  };

  list.add("unknown symbol", `HTTP 400, code ${INVALID_SYMBOL}`, async () => {
    await answers();
    try {
      await probe.get("klines", { symbol: "NOSUCHSYMBOL", interval: "1m", limit: 1 });
    } catch (error) {
      if (error instanceof DeclinedRequest && error.code === INVALID_SYMBOL) return error.message;
      throw error;
    }
    throw new Error("HTTP 200");
  });

  const listed = async (): Promise<string[]> => (await listing()).trading;
  const findings = { list, probe, clockLeadMs, listed, symbol };
  addPageChecks(visit, findings);
  addKlineChecks(visit, findings);

  list.add("ticker/24hr", "each symbol's count of trades", async () => {
    const { directory } = await listing();
    const { value } = await probe.use("ticker/24hr", () =>
      new BusiestSymbols(platform, client, directory, visit.name).top(Infinity),
    );
    if (value.length === 0) throw new Error("no symbol that is trading");
    return `${value.length} ranked, ${value[0]} first`;
  });

  addWeightCheck(visit, findings, hasHeader);
  return findings;
}
