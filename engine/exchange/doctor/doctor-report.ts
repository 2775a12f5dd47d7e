import { arch, release, type } from "node:os";
import { MARKETS } from "../binance/markets";
import { closeAgent, exchangeAgent } from "../exchange-agent";
import type { CheckResult } from "./check-list";
import type { Examination, ExaminedHost } from "./examine";

const SYMBOLS_SHOWN = 5;
const RESULT_WORDS = { ok: "ok", failed: "FAILED", unchecked: "not checked" };

export interface DoctorReport extends Examination {
  version: string;
  node: string;
  os: string;
  time: string;
  /** Whether one is in use, and never which. */
  proxy: string;
}

/** Every text in it that came from outside has been through `hide`. */
export async function reportOf(
  examination: Examination,
  version: string,
  hide: (text: string) => string,
): Promise<DoctorReport> {
  const { hosts, notes } = examination;
  return {
    version,
    node: process.version,
    os: `${type()} ${release()} ${arch()}`,
    time: new Date().toISOString(),
    proxy: await proxyUse(hosts.map(({ url }) => url)),
    ...examination,
    hosts: hosts.map((host) => ({
      ...host,
      url: hide(host.url),
      checks: host.checks.map((check) => ({ ...check, came: hide(check.came) })),
    })),
    notes: notes.map(hide),
  };
}

async function proxyUse(urls: string[]): Promise<string> {
  const agent = exchangeAgent();
  const proxies: string[] = [];
  for (const url of urls) {
    // It goes by the URL and the environment, and needs no request.
    const proxy = await agent.getProxyForUrl(url, undefined as never);
    if (proxy) proxies.push(proxy);
  }
  closeAgent(agent);
  const share = proxies.length === urls.length ? "all" : `${proxies.length} of ${urls.length}`;
  const login = proxies.some((proxy) => proxy.includes("@")) ? ", with a login" : "";
  const authority = process.env.NODE_EXTRA_CA_CERTS ? "; NODE_EXTRA_CA_CERTS is set" : "";
  return (proxies.length === 0 ? "none" : `in use for ${share} URLs${login}`) + authority;
}

export function reportTable(report: DoctorReport): string {
  const { symbols, hosts, notes } = report;
  const all = hosts.flatMap(({ checks }) => checks);
  const count = (result: CheckResult["result"]): number =>
    all.filter((check) => check.result === result).length;
  const titles = ["result", "check", "expected", "came"];
  const cellsOf = ({ result, check, expected, came }: CheckResult): string[] => [
    RESULT_WORDS[result],
    check,
    expected,
    came,
  ];
  const widths = titles.map((title, at) =>
    Math.max(title.length, ...all.map((check) => cellsOf(check)[at]!.length)),
  );
  const line = (cells: string[]): string =>
    cells
      .map((cell, at) => cell.padEnd(widths[at]!))
      .join("  ")
      .trimEnd();
  const section = ({ market, kind, url, checks }: ExaminedHost): string[] => [
    `${MARKETS[market].label}, ${kind}: ${url}`,
    line(titles),
    ...checks.map(cellsOf).map(line),
  ];
  const more = symbols.length > SYMBOLS_SHOWN ? ` and ${symbols.length - SYMBOLS_SHOWN} more` : "";
  const counts = `${count("ok")} ok, ${count("failed")} failed, ${count("unchecked")} not checked`;
  const paragraphs = [
    [
      `Tidemark ${report.version}, Node ${report.node}, ${report.os}, ${report.time}`,
      `Proxy: ${report.proxy}`,
      `Symbols: ${symbols.slice(0, SYMBOLS_SHOWN).join(", ")}${more}`,
    ],
    ...hosts.map(section),
    [...notes.map((note) => `note: ${note}`), `${counts}, in ${Math.ceil(report.tookMs / 1000)} s`],
  ];
  return `${paragraphs.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
