import { homedir } from "node:os";
import { isTidemarkError, TidemarkError } from "../engine/errors";
import { NodePlatform } from "../engine/exchange/binance/node-platform";
import { reportOf, reportTable } from "../engine/exchange/doctor/doctor-report";
import { examine } from "../engine/exchange/doctor/examine";
import { secretHider } from "../engine/exchange/doctor/secrets";
import { DumpServer } from "../engine/exchange/dumps/dump-server";
import type { SourceOptions } from "../engine/io/trade-source";
import type { MarketName } from "../engine/trades/market-symbols";
import { version } from "../package.json";
import { exitStatusFor, interruptible } from "./run/interruption";
import { Messages } from "./run/messages";

export interface DoctorFlags extends Pick<
  SourceOptions,
  "symbols" | "wsUrl" | "restUrl" | "dumpsUrl"
> {
  data?: string;
  format: "table" | "json";
}

export function doctor(markets: readonly MarketName[], flags: DoctorFlags): Promise<void> {
  const { data, format, ...options } = flags;
  const hide = secretHider(process.env, [homedir()]);
  const messages = new Messages();
  return interruptible(async (signal) => {
    const ended = new AbortController();
    const openDumps = (url: string): DumpServer => new DumpServer(url, { signal: ended.signal });
    const means = { platform: new NodePlatform(data), openDumps, signal };
    messages.showBar("Checking, for under a minute…", Infinity);
    const examination = await examine(markets, options, means)
      .catch((error: unknown) => {
        throw isTidemarkError(error) ? new TidemarkError(error.code, hide(error.message)) : error;
      })
      .finally(() => (ended.abort(), messages.clearBar()));

    const report = await reportOf(examination, version, hide);
    const text = format === "json" ? `${JSON.stringify(report, null, 2)}\n` : reportTable(report);
    await new Promise((resolve) => process.stdout.write(text, resolve));
    process.exitCode = signal.aborted ? exitStatusFor(signal) : report.ok ? 0 : 1;
    // A tunnel that a proxy never answered belongs to no request, and would keep the process alive.
    setTimeout(() => process.exit(), 500).unref();
  });
}
