import type { ReactNode } from "react";
import type { WindowResult } from "../../engine/queries/rows";
import { basisOf } from "../../lib/charts/basis";
import type { ClickAction } from "../../lib/charts/clicks";
import { describeOrigin } from "../../lib/charts/history";
import { type ChartPoint, isFilledSilence } from "../../lib/charts/points";
import { formatVolumeShare, shareIn } from "../../lib/charts/shares";
import {
  averagePlaces,
  basisPoints,
  formatBasisPoints,
  formatExact,
  formatFixed,
  formatSignedBasisPoints,
  NO_VALUE,
} from "../../lib/format/numbers";
import { formatBounds, formatDate, formatDatedBounds, spansDays } from "../../lib/format/times";
import { useDashboard } from "../../lib/store/context";
import { comparedKey, type Series } from "../../lib/store/series";
import { isReplayable, klinesName, tapeClock } from "../../lib/store/state";
import { hasStory } from "../../lib/story/target";
import { describeState } from "../../lib/windows/waiting";
import { Figures } from "../ui/notes";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { useMembers } from "../windows/use-markets";
import type { ChartModel } from "./chart-model";

/** A window doesn't know whether the others that overlap it took a trade that it missed. */
function LateFigures({ row, overlaps }: { row: WindowResult; overlaps: boolean }): ReactNode {
  const { updated, partial, dropped } = OUTCOME_LOOKS;
  return (
    <Figures
      inline
      rows={[
        row.late > 0 && [
          <>
            <OutcomeMark outcome="updated" /> {updated.label}
          </>,
          formatExact(row.late),
        ],
        row.dropped > 0 && [
          <>
            <OutcomeMark outcome="dropped" /> {dropped.label}
            {overlaps && ` or ${partial.label.toLowerCase()}`}
          </>,
          formatExact(row.dropped),
        ],
      ]}
    />
  );
}

/** What a click does where the pointer is, and how to get the other thing. */
function ClickHint({ row, action }: { row: WindowResult; action: ClickAction }): ReactNode {
  const isStory = action === "story";
  if (isStory && !hasStory(row)) return null;
  return (
    <span className="text-accent">
      <span className="pointer-coarse:hidden">Click</span>
      <span className="not-pointer-coarse:hidden">Tap again</span>
      {isStory ? " for its story." : " to anchor a VWAP"}
      {!isStory && (hasStory(row) ? ", or below the prices for its story." : ".")}
    </span>
  );
}

interface FactsProps {
  model: ChartModel;
  series: Series;
  point: ChartPoint;
}

/** The compared series' window with the same end. */
function useComparedPoint({ model, point }: FactsProps): ChartPoint | undefined {
  return useDashboard(({ series }) =>
    series[comparedKey(model.id)]?.points.findLast(({ row }) => row.end === point.row.end),
  );
}

function TradeFigures(props: FactsProps): ReactNode {
  const { model, series, point } = props;
  const { row } = point;
  const { settings, comparedWith, overlaidSymbol } = model;
  const members = useMembers(settings, model.symbol);
  const other = useComparedPoint(props);
  const price = (value: string | null): string => formatFixed(value, series.tickPlaces);
  const average = (value: string | null): string =>
    formatFixed(value, averagePlaces(point.vwap, series.tickPlaces));
  const compared = comparedWith !== null && !overlaidSymbol && !!other && other.row.trades > 0;
  const bps = overlaidSymbol && other ? basisOf([point], [other]).get(point) : undefined;
  const noBasis = other && (row.incomplete || other.row.incomplete) ? "incomplete" : NO_VALUE;
  const hasBasis = overlaidSymbol !== null && model.placement.stepMs !== null;
  return (
    <Figures
      inline
      rows={[
        [
          "VWAP",
          <span key="vwap" className="text-accent">
            {average(row.vwap)}
          </span>,
        ],
        compared && ["Compared", average(other.row.vwap)],
        compared &&
          row.trades > 0 && ["Apart", formatBasisPoints(basisPoints(point.vwap, other.vwap))],
        hasBasis && [overlaidSymbol, average(other?.row.vwap ?? null)],
        hasBasis && ["Difference", bps === undefined ? noBasis : formatSignedBasisPoints(bps)],
        ["Open", price(row.open)],
        ["High", price(row.high)],
        ["Low", price(row.low)],
        ["Close", price(row.close)],
        ["Volume", formatExact(row.volume)],
        ...members.map(
          ({ symbol, label }) => [label, formatVolumeShare(shareIn(row, symbol))] as const,
        ),
        ["Bought", formatExact(row.buyVolume)],
        ["Sold", formatExact(row.sellVolume)],
        ["Trades", formatExact(row.trades)],
      ]}
    />
  );
}

function CountFigures(props: FactsProps): ReactNode {
  const {
    model,
    point: { row },
  } = props;
  const members = useMembers(model.settings, model.symbol);
  const other = useComparedPoint(props);
  return (
    <Figures
      inline
      rows={[
        [
          "Events",
          <span key="events" className="text-accent">
            {formatExact(row.trades)}
          </span>,
        ],
        model.comparedWith !== null && !!other && ["Compared", formatExact(other.row.trades)],
        ...members.map(
          ({ symbol }) =>
            [model.words.name(symbol, 20), formatVolumeShare(shareIn(row, symbol))] as const,
        ),
      ]}
    />
  );
}

export function WindowFacts({
  action,
  ...props
}: FactsProps & { action: ClickAction | undefined }): ReactNode {
  const {
    model,
    series,
    point: { row },
  } = props;
  const { id, clock, settings, words } = model;
  const now = useDashboard((state) => tapeClock(state, id));
  const isClickable = useDashboard((state) => isReplayable(state, id));
  const klines = useDashboard(klinesName);
  const isLong = spansDays(row);
  return (
    <div className="flex flex-wrap gap-x-3">
      <p className="font-semibold">
        {(isLong ? formatDatedBounds : formatBounds)(row, clock)}{" "}
        {!isLong && <span className="font-normal text-muted">{formatDate(row.start, clock)}</span>}
      </p>
      {words.hasAmounts ? <TradeFigures {...props} /> : <CountFigures {...props} />}
      {row.late + row.dropped > 0 && <LateFigures row={row} overlaps={model.placement.atEnds} />}
      <p className="wrap-anywhere text-soft">
        {row.origin !== "klines" &&
          describeState(row, settings, series.progress, now, clock, words)}{" "}
        {words.hasAmounts &&
          isFilledSilence(row) &&
          "It is empty, so its prices are the last close. "}
        {describeOrigin(row, klines)}
        {row.incomplete && (
          <span className="text-warn"> {words.say("Incomplete: some trades are missing.")}</span>
        )}{" "}
        {isClickable && action && <ClickHint row={row} action={action} />}
      </p>
    </div>
  );
}
