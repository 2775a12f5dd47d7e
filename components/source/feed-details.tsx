import type { ReactNode } from "react";
import type { MarketStatus } from "../../engine/io/trade-source";
import type { Status } from "../../lib/api/status";
import { formatBytes, formatExact, plural } from "../../lib/format/numbers";
import { formatSpan, formatTime } from "../../lib/format/times";
import { formatFeedLag, kindOfSymbol, marketStatuses } from "../../lib/source/markets";
import { useDashboard, useWords } from "../../lib/store/context";
import { Figures } from "../ui/notes";
import { NamedState } from "./state-dot";
import { TryNow } from "./try-now";

const LISTED_MAX = 8;

function Findings({ title, lines }: { title: string; lines: string[] }): ReactNode {
  if (lines.length === 0) return null;
  return (
    <div className="space-y-0.5 border-t pt-2">
      <p className="font-medium text-warn">{title}</p>
      <ul className="space-y-0.5 wrap-anywhere text-soft">
        {lines.slice(0, LISTED_MAX).map((line, index) => (
          <li key={index}>{line}</li>
        ))}
        {lines.length > LISTED_MAX && <li>and {lines.length - LISTED_MAX} more, in /api/health</li>}
      </ul>
    </div>
  );
}

function MarketHealth({ status, market }: { status: Status; market: MarketStatus }): ReactNode {
  const { feedLagMs, clockOffsetMs, klineCheck, reconnects, stream, label, state } = market;
  const isOneOfSeveral = status.source.markets !== undefined;
  const gaps = status.gaps.filter(({ symbol }) => kindOfSymbol(status, symbol) === market.kind);
  return (
    <div role="group" aria-label={label} className="space-y-0.5 border-b pb-2">
      {isOneOfSeveral && (
        <h3 className="flex font-medium">
          {label} <NamedState state={state} />
        </h3>
      )}
      <Figures
        rows={[
          !isOneOfSeveral && ["Source", label],
          stream !== undefined && ["Stream", stream],
          feedLagMs !== undefined && ["Feed lag", formatFeedLag(market)],
          clockOffsetMs !== undefined && [
            "Server clock",
            `${formatSpan(Math.abs(clockOffsetMs))} ${clockOffsetMs < 0 ? "ahead of" : "behind"} the exchange`,
          ],
          reconnects !== undefined && ["Reconnects", formatExact(reconnects)],
          isOneOfSeveral && ["Gaps", formatExact(gaps.length)],
          klineCheck !== undefined && [
            "Match Binance",
            `${formatExact(klineCheck.matched)} of ${plural(klineCheck.compared, "minute")}`,
          ],
        ]}
      />
      <div className="flex justify-end pt-1 empty:hidden">
        <TryNow canRetry={market.canRetry} />
      </div>
    </div>
  );
}

/** Each market's own figures, then the tape's. A notice that was dismissed can still be read here. */
export function FeedDetails({ status }: { status: Status }): ReactNode {
  const { say } = useWords();
  const clock = useDashboard(({ view }) => view.clock);
  const markets = marketStatuses(status);
  const { keptEvents, saving, bytes, notices } = status.storage;
  return (
    <>
      <h2 className="caption">Feed health</h2>
      {markets.map((market) => (
        <MarketHealth key={market.kind} status={status} market={market} />
      ))}
      <Figures
        rows={[
          [say("Trades"), formatExact(status.events)],
          ["Duplicates skipped", formatExact(status.duplicates)],
          ["Messages ignored", formatExact(status.ignored)],
          ["Records rejected", formatExact(status.rejected)],
          [
            "Kept",
            `${plural(keptEvents, say("trade"))}, ${saving ? `${formatBytes(bytes)} saved` : "not saved"}`,
          ],
        ]}
      />
      <Findings title="Notices" lines={[...status.source.notices, ...notices]} />
      <Findings
        title="Still missing. Their windows are marked incomplete."
        lines={status.gaps.map(
          (gap) =>
            `${gap.symbol} ids ${gap.fromId}–${gap.toId}, ${formatTime(gap.fromTime, clock)}–${formatTime(gap.toTime, clock)}`,
        )}
      />
      <Findings
        title="The newest rejected records"
        lines={status.rejections.map(({ place, cause }) => `${place}: ${cause}`)}
      />
      <Findings
        title="Different from Binance's candles"
        lines={status.source.klineCheck?.differences ?? []}
      />
    </>
  );
}
