import { isBars, type Settings } from "../../engine/queries/definition";
import type { Overview, OverviewRow } from "../../engine/queries/overview/overview";
import type { WaitClock } from "../../engine/queries/scores";
import { splitSymbol } from "../../engine/trades/market-symbols";
import { type Clock, formatBounds, formatSpan } from "../format/times";
import { type HomeMarket, marketLabel, memberLabels } from "../windows/markets";
import { formatSilence } from "./columns";

/** Which window the rows are of. */
export function describeShown({ window }: Overview, { shape }: Settings, clock: Clock): string {
  if (window) return `Window ${formatBounds(window, clock)}`;
  if (shape.kind === "session") return "Each symbol's newest session";
  return isBars(shape) ? "Each symbol's last full bar" : "No window yet";
}

/** A sentence, in which `symbol` stands between the two texts. */
export interface HolderSentence {
  before: string;
  symbol?: string;
  after?: string;
}

export function describeHolder(
  { holder, symbols }: Overview,
  settings: Settings,
  hasEnded: boolean,
): HolderSentence {
  if (isBars(settings.shape)) return { before: "Bars wait for no watermark." };
  if (hasEnded) return { before: "The input has ended, so no window waits." };
  if (settings.delayMs === Infinity)
    return { before: "The delay is endless, so every window waits for the input to end." };
  if (!holder) {
    const hasTraded = symbols.some(({ events, followed }) => events > 0 && followed);
    const isByClock = settings.time === "processing" || (hasTraded && settings.quietMs < Infinity);
    return {
      before: isByClock
        ? "No symbol holds the watermark back: the clock moves it."
        : "The watermark waits for a trade.",
    };
  }
  const { symbol, role, behindMs } = holder;
  if (role === "leads") {
    const before =
      "No symbol holds the shared watermark back. It follows the newest trade, now of ";
    return { before, symbol, after: "." };
  }
  const behind = `${formatSpan(behindMs)} behind the newest`;
  if (role === "holds-own") {
    if (behindMs === 0) return { before: "Each symbol has its own watermark, and none is behind." };
    const before = "Each symbol has its own watermark. The last is that of ";
    return { before, symbol, after: `, ${behind}.` };
  }
  const silenceMs = symbols.find((row) => row.symbol === symbol)?.silenceMs ?? 0;
  const limit =
    settings.idleMs === Infinity
      ? "It is never left out."
      : silenceMs > settings.idleMs
        ? `After ${formatSilence(silenceMs)} of silence, the next trade leaves it out.`
        : `It is left out after ${formatSpan(settings.idleMs)} of silence.`;
  const after = ` holds the watermark back${behindMs > 0 ? `, ${behind}` : ""}. ${limit}`;
  return { before: "", symbol, after };
}

export function describeLagClock({ estimated, offset, offsetMs }: WaitClock): string | null {
  if (estimated) return "No receive times, so lags are unknown and silences are estimates.";
  if (offset === "none") return null;
  const by = offset === "known" ? "the clock's offset" : "an estimated clock offset";
  return `Lags are corrected by ${by} of ${formatSpan(offsetMs)}.`;
}

/** The row's market, if that is known, or its members'. */
export function marketsOf({ symbol, members }: OverviewRow, home: HomeMarket): string {
  if (members) return memberLabels(members, home).join(" + ");
  const market = splitSymbol(symbol).market ?? home;
  return market ? marketLabel(market, home) : "";
}

export function hasSeveralMarkets(rows: readonly OverviewRow[]): boolean {
  return rows.some(({ symbol, members = [symbol] }) =>
    members.some((member) => splitSymbol(member).market !== null),
  );
}
