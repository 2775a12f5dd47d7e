import { Activity } from "lucide-react";
import type { ReactNode } from "react";
import { formatExact, plural } from "../../lib/format/numbers";
import { formatSpan } from "../../lib/format/times";
import { formatFeedLag, shortLabel } from "../../lib/source/markets";
import { useDashboard, useWords } from "../../lib/store/context";
import { Flyout } from "../ui/overlays";
import { FeedDetails } from "./feed-details";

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
  const { say } = useWords();
  const status = useDashboard((state) => state.status);
  if (!status) return null;
  const { feedLagMs, clockOffsetMs, klineCheck, markets } = status.source;
  const { compared = 0, matched = 0 } = klineCheck ?? {};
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
          <Figure name={say("Trades/s")}>{formatExact(Math.round(status.eventsPerSecond))}</Figure>
          {markets?.map((market) => (
            <Figure
              key={market.kind}
              name={`${shortLabel(market)} lag`}
              warn={market.state !== "live"}
            >
              {formatFeedLag(market)}
            </Figure>
          ))}
          {!markets && feedLagMs !== undefined && (
            <Figure name="Feed lag">{formatFeedLag(status.source)}</Figure>
          )}
          {!markets && clockOffsetMs !== undefined && (
            <Figure name="Clock offset">{formatSpan(clockOffsetMs)}</Figure>
          )}
          {compared > 0 && (
            <Figure name="Match Binance" warn={matched < compared}>
              {`${matched}/${compared}`}
            </Figure>
          )}
          {status.gaps.length > 0 && (
            <span className="text-warn">{plural(status.gaps.length, "gap")}</span>
          )}
          {status.rejected > 0 && (
            <span className="text-warn">{formatExact(status.rejected)} rejected</span>
          )}
          {!status.storage.saving && status.storage.notices.length > 0 && (
            <span className="text-down">not saved</span>
          )}
        </button>
      }
    >
      <FeedDetails status={status} />
    </Flyout>
  );
}
