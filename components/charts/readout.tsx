import { X } from "lucide-react";
import type { ReactNode } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { compare, describeComparison } from "../../lib/charts/comparison";
import { whyNoKlines } from "../../lib/charts/history";
import { pointsWithin } from "../../lib/charts/points";
import { describeAnchored, describeDay } from "../../lib/charts/running";
import { averagePlaces, formatExact, formatFixed } from "../../lib/format/numbers";
import { formatDate } from "../../lib/format/times";
import { useDashboard, useServices } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import { setCardView } from "../../lib/store/state";
import type { ChartModel } from "./chart-model";
import { HistoryNote } from "./history-note";
import { BasisLine, SharesLine } from "./market-lines";
import { WaitingNote } from "./waiting-note";

const BACK_TO_LIVE_PX = 128;

interface LineProps {
  model: ChartModel;
}

function useVwapText(id: string): (point: DayPoint) => string {
  const tickPlaces = useDashboard((state) => state.series[id]?.tickPlaces ?? 0);
  return ({ vwap }) => formatFixed(vwap, averagePlaces(vwap, tickPlaces));
}

/** The axis may show only times of day, so a chart that is panned to another day names it. */
function Dates({ model: { id, range, clock } }: LineProps): ReactNode {
  const isPast = useDashboard(({ series }) => {
    const newest = series[id]?.progress.frontier ?? -Infinity;
    return range.to < newest && formatDate(range.to, clock) !== formatDate(newest, clock);
  });
  if (!isPast) return null;
  const dates = new Set([range.from, range.to].map((time) => formatDate(time, clock)));
  return <p className="font-medium text-soft">{[...dates].join(" – ")}</p>;
}

function DayLine({ model: { id, day, range, clock } }: LineProps): ReactNode {
  const vwapText = useVwapText(id);
  if (day.failure) return <p className="text-warn">No daily VWAP: {day.failure}</p>;
  const last = day.points.findLast(({ time }) => time <= range.to);
  if (!last) return null;
  const wasApproximate = day.points.some(
    ({ time, approximate }) => approximate && time > range.from && time <= range.to,
  );
  const caveat = last.approximate
    ? " (approximate)"
    : wasApproximate && " (approximate on earlier days)";
  return (
    <p className="text-day">
      Daily VWAP {vwapText(last)} ±1σ, ±2σ{caveat}, {describeDay(last, clock)}
    </p>
  );
}

function AnchorLine({ model: { id, anchored, range, clock } }: LineProps): ReactNode {
  const { store } = useServices();
  const vwapText = useVwapText(id);
  const last = anchored.points.findLast(({ time }) => time <= range.to);
  const text = last
    ? ` ${vwapText(last)} ${describeAnchored(last, clock)}`
    : anchored.isLoading
      ? "…"
      : `: ${anchored.failure ?? "nothing here since its anchor"}`;
  return (
    <p aria-busy={anchored.isLoading} className="flex items-start text-anchor">
      <span>Anchored VWAP{text}</span>
      <button
        type="button"
        aria-label="Remove the anchor"
        title="Remove the anchor"
        className="pointer-events-auto relative z-10 -my-1 -mr-1 grid size-6 shrink-0 place-items-center rounded hover:bg-hover"
        onClick={() => setCardView(store, id, { anchor: undefined })}
      >
        <X size={12} aria-hidden />
      </button>
    </p>
  );
}

function ComparedLine({
  model: { id, placement, range, comparedWith, words },
}: LineProps): ReactNode {
  const difference = useDashboard(({ series }) => {
    const [own, other] = [series[id], series[comparedKey(id)]];
    if (!own || !other) return "loading";
    const shown = pointsWithin(own.points, placement, range.from, range.to);
    return describeComparison(compare(shown, other.points), words);
  });
  return (
    <p className="text-soft">
      {words.hasAmounts ? "┅" : "━"} {comparedWith}: {difference}
    </p>
  );
}

/** Why the left of the chart is bare, or lacks the other market, where that is not for lack of trading. */
function BareLeft({ model: { id, range, rowsMax, overlaidSymbol } }: LineProps): ReactNode {
  const text = useDashboard(({ series, status }) => {
    const { points = [] } = series[id] ?? {};
    if (points.length >= rowsMax && points[0]!.row.start > range.from)
      return `Only the newest ${formatExact(rowsMax)} windows are drawn. Zoom in for older ones.`;
    // Of a file or a feed of one's own, nobody expects klines.
    if (!status?.symbolsEditable) return null;
    const own = whyNoKlines(series[id], range.from);
    const overlaid = overlaidSymbol && whyNoKlines(series[comparedKey(id)], range.from);
    return own ?? (overlaid && `No klines of ${overlaidSymbol} for the earlier windows.`);
  });
  return text && <p className="text-muted">{text}</p>;
}

/** Lines of text over the chart's corner: what the overlays show, and what is awaited. */
export function Readout({ model, isLive }: LineProps & { isLive: boolean }): ReactNode {
  const { id, symbol, settings, day, anchored, layout } = model;
  const overlaidHistory = useDashboard(({ series }) =>
    model.overlaidSymbol ? series[comparedKey(id)]?.history : undefined,
  );
  // The top right holds the watermark's label, which is one line high, or "Back to live".
  return (
    <div
      style={{ width: layout.plotWidth - (isLive ? 8 : BACK_TO_LIVE_PX) }}
      className={`pointer-events-none absolute top-0 left-1.5 flex flex-col items-start text-2xs *:rounded *:bg-panel/85 *:px-1 ${isLive ? "*:first:max-w-[calc(100%-6.5rem)]" : ""}`}
    >
      <Dates model={model} />
      {model.showsDayVwap && <DayLine model={model} />}
      {model.anchor !== undefined && <AnchorLine model={model} />}
      {model.overlaidSymbol ? (
        <BasisLine model={model} />
      ) : (
        model.comparedWith && <ComparedLine model={model} />
      )}
      <SharesLine model={model} />
      <HistoryNote id={id} others={[day.history, anchored.history, overlaidHistory]} />
      <BareLeft model={model} />
      <WaitingNote {...{ id, symbol, settings }} overlaidSymbol={model.overlaidSymbol} />
    </div>
  );
}
