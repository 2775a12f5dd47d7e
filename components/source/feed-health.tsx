import { Activity } from "lucide-react";
import type { ReactNode } from "react";
import type { Status } from "../../lib/api/status";
import { formatBytes, formatExact, plural } from "../../lib/format/numbers";
import { formatSpan, formatTime } from "../../lib/format/times";
import { useDashboard } from "../../lib/store/context";
import { Figures } from "../ui/notes";
import { Flyout } from "../ui/overlays";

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

function FeedDetails({ status }: { status: Status }): ReactNode {
  const clock = useDashboard(({ view }) => view.clock);
  const { feedLagMs, clockOffsetMs, klineCheck, reconnects, stream, label } = status.source;
  const { keptEvents, saving, bytes } = status.storage;
  return (
    <>
      <h2 className="caption">Feed health</h2>
      <Figures
        rows={[
          ["Source", stream ? `${label}, ${stream} stream` : label],
          feedLagMs !== undefined && ["Feed lag", formatSpan(feedLagMs)],
          clockOffsetMs !== undefined && [
            "Server clock",
            `${formatSpan(Math.abs(clockOffsetMs))} ${clockOffsetMs < 0 ? "ahead of" : "behind"} the exchange`,
          ],
          reconnects !== undefined && ["Reconnects", formatExact(reconnects)],
          ["Trades", formatExact(status.events)],
          ["Duplicates skipped", formatExact(status.duplicates)],
          ["Messages ignored", formatExact(status.ignored)],
          ["Records rejected", formatExact(status.rejected)],
          klineCheck !== undefined && [
            "Match Binance",
            `${formatExact(klineCheck.matched)} of ${plural(klineCheck.compared, "minute")}`,
          ],
          [
            "Kept",
            `${plural(keptEvents, "trade")}, ${saving ? `${formatBytes(bytes)} saved` : "not saved"}`,
          ],
        ]}
      />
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
      <Findings title="Different from Binance's candles" lines={klineCheck?.differences ?? []} />
    </>
  );
}

function Figure({
  name,
  warn = false,
  children,
}: {
  name: string;
  warn?: boolean;
  children: string;
}): ReactNode {
  return (
    <span>
      {name}{" "}
      <span className={`inline-block min-w-10 text-left ${warn ? "text-warn" : "text-ink"}`}>
        {children}
      </span>
    </span>
  );
}

export function FeedHealth(): ReactNode {
  const status = useDashboard((state) => state.status);
  if (!status) return null;
  const { feedLagMs, clockOffsetMs, klineCheck } = status.source;
  return (
    <Flyout
      title="Feed health"
      className="w-92 space-y-2 p-3"
      trigger={
        <button
          type="button"
          title="Show the feed's health"
          className="flex min-h-6 flex-wrap items-center gap-x-3 rounded px-1.5 whitespace-nowrap hover:bg-hover"
        >
          <span className="sr-only">Feed health:</span>
          <Activity size={12} aria-hidden className="-mr-1.5" />
          <Figure name="Trades/s">{formatExact(Math.round(status.eventsPerSecond))}</Figure>
          {feedLagMs !== undefined && <Figure name="Feed lag">{formatSpan(feedLagMs)}</Figure>}
          {clockOffsetMs !== undefined && (
            <Figure name="Clock offset">{formatSpan(clockOffsetMs)}</Figure>
          )}
          {klineCheck !== undefined && klineCheck.compared > 0 && (
            <Figure name="Match Binance" warn={klineCheck.matched < klineCheck.compared}>
              {`${klineCheck.matched}/${klineCheck.compared}`}
            </Figure>
          )}
          {status.gaps.length > 0 && (
            <span className="text-warn">{plural(status.gaps.length, "gap")}</span>
          )}
          {status.rejected > 0 && (
            <span className="text-warn">{formatExact(status.rejected)} rejected</span>
          )}
        </button>
      }
    >
      <FeedDetails status={status} />
    </Flyout>
  );
}
