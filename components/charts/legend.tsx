import { X } from "lucide-react";
import type { ReactNode, Ref } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { compare, describeComparison } from "../../lib/charts/comparison";
import { whyNoKlines } from "../../lib/charts/history";
import { pointsWithin } from "../../lib/charts/points";
import { describeAnchored, describeDay } from "../../lib/charts/running";
import type { TimeRange } from "../../lib/charts/viewport";
import { averagePlaces, formatCompact, formatExact, formatFixed } from "../../lib/format/numbers";
import { formatDate, formatTime } from "../../lib/format/times";
import { useDashboard, useServices } from "../../lib/store/context";
import { comparedKey, type Series } from "../../lib/store/series";
import { setCardView } from "../../lib/store/state";
import { BackToNewest } from "./back-to-newest";
import type { ChartModel } from "./chart-model";
import { HistoryNote } from "./history-note";
import { BasisLine, SharesLine } from "./market-lines";
import { WaitingNote } from "./waiting-note";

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
  const band = (deviations: number): string =>
    [-deviations, deviations]
      .map((by) => vwapText({ ...last, vwap: last.vwap + by * last.deviation }))
      .join("–");
  // Each part wraps by itself, so that a narrow card needs as few lines as can be.
  return (
    <p className="contents text-day">
      <span>Daily VWAP {vwapText(last)}</span> <span>±1σ {band(1)}</span>{" "}
      <span>
        ±2σ {band(2)}
        {caveat}
      </span>{" "}
      <span>{describeDay(last, clock)}</span>
    </p>
  );
}

function DeltaLine({ model: { day, range, clock, showsDayVwap } }: LineProps): ReactNode {
  const last = day.points.findLast(({ time }) => time <= range.to);
  if (!last) return null;
  return (
    <p className="text-day">
      Volume delta {formatCompact(last.volumeDelta)}
      {!showsDayVwap && ` ${describeDay(last, clock)}`}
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
  model: { id, placement, range, comparedWith, words, clock },
}: LineProps): ReactNode {
  const difference = useDashboard(({ series }) => {
    const [own, other] = [series[id], series[comparedKey(id)]];
    if (!own || !other) return "loading";
    const shown = pointsWithin(own.points, placement, range.from, range.to);
    const described = describeComparison(compare(shown, other.points), words);
    // Even a thinned read has a limit, and so does the other card's history.
    const start = other.points[0]?.row.start ?? -Infinity;
    const isPart = start > (shown[0]?.row.end ?? Infinity) && start < range.to;
    return isPart ? `${described}; drawn only from ${formatTime(start, clock)}` : described;
  });
  return (
    <p className="text-soft">
      {words.hasAmounts ? "┅" : "━"} {comparedWith}: {difference}
    </p>
  );
}

/** The rows are of this range, and not left over from the one before it. */
function isAnswered(series: Series | undefined, { from, to }: TimeRange): boolean {
  const { from: askedFrom = Infinity, to: askedTo = -Infinity } = series?.asked ?? {};
  return askedFrom <= from && askedTo >= to;
}

/** Why the left of the chart is bare, or lacks the other market, where that is not for lack of trading. */
function BareLeft({
  model: { id, range, placement, rowsMax, overlaidSymbol },
}: LineProps): ReactNode {
  const text = useDashboard(({ series, status }) => {
    const { points = [], history } = series[id] ?? {};
    const isSettled = history?.state !== "loading" && history?.state !== "failed";
    const isEmpty = pointsWithin(points, placement, range.from, range.to).length === 0;
    if (isEmpty && isSettled && points.length < rowsMax && isAnswered(series[id], range))
      return "No window lies in this stretch of time.";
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

/** Above the prices, which make room for it: what the overlays show, and what is awaited. */
export function Legend({ model, ref }: LineProps & { ref: Ref<HTMLDivElement> }): ReactNode {
  const { id, symbol, settings, day, anchored } = model;
  const overlaidHistory = useDashboard(({ series }) =>
    model.overlaidSymbol ? series[comparedKey(id)]?.history : undefined,
  );
  return (
    <div
      ref={ref}
      data-legend
      className="pointer-events-none absolute inset-x-0 top-0 flex items-start bg-panel"
    >
      <div className="flex min-w-0 flex-1 flex-wrap items-center gap-x-2.5 self-center px-2 text-2xs">
        <Dates model={model} />
        {model.showsDayVwap && <DayLine model={model} />}
        {model.showsDelta && <DeltaLine model={model} />}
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
      {model.isPanned && (
        <div className="flex p-0.5">
          <BackToNewest id={id} />
        </div>
      )}
    </div>
  );
}
