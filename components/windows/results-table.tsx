import { useVirtualizer } from "@tanstack/react-virtual";
import { memo, type ReactNode, useRef } from "react";
import type { WindowResult } from "../../engine/queries/rows";
import { rowKey } from "../../lib/api/protocol";
import { describeOrigin, hasKlines } from "../../lib/charts/history";
import { placementOf, pointsWithin } from "../../lib/charts/points";
import { formatVolumeShare, shareIn } from "../../lib/charts/shares";
import { averagePlaces, formatExact, formatFixed, NO_VALUE } from "../../lib/format/numbers";
import {
  type Clock,
  formatBounds,
  formatDate,
  formatDatedBounds,
  spansDays,
} from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { isReplayable, klinesName, openStory } from "../../lib/store/state";
import { hasStory, targetOfRow } from "../../lib/story/target";
import type { ChartSubject } from "../charts/chart-model";
import { type LabelledMember, useMembers } from "./use-markets";

const ROW_PX = 24;
/** Those after the volume and its shares. What a narrow card has room for comes first. */
const HEADINGS = [
  "Trades",
  "Revised",
  "Dropped",
  "State",
  "Origin",
  "Open",
  "High",
  "Low",
  "Close",
  "Bought",
  "Sold",
];

const COUNT_HEADINGS = ["Revised", "Dropped", "State"];

function stateOf({ state, late, incomplete }: WindowResult): string {
  return `${state === "fired" && late > 0 ? "revised" : state}${incomplete ? ", incomplete" : ""}`;
}

const Row = memo(function Row({
  row,
  clock,
  places,
  storyOf,
  isDated,
  hasOrigin,
  members,
}: {
  row: WindowResult;
  clock: Clock;
  places: number;
  /** The id of its card, if that has stories. */
  storyOf: string | null;
  isDated: boolean;
  hasOrigin: boolean;
  members: readonly LabelledMember[];
}) {
  const { hasAmounts } = useWords();
  const { store } = useServices();
  const klines = useDashboard(klinesName);
  const bounds = (isDated || spansDays(row) ? formatDatedBounds : formatBounds)(row, clock);
  const lateness = (count: number): string =>
    row.origin === "klines" ? NO_VALUE : formatExact(count);
  return (
    <tr title={describeOrigin(row, klines) ?? undefined} className="h-6 hover:bg-hover">
      <th scope="row" className="py-0 text-left font-normal">
        {storyOf === null || !hasStory(row) ? (
          bounds
        ) : (
          <button
            type="button"
            title="Opens its story"
            className="h-6 align-top underline decoration-edge underline-offset-2 hover:text-accent"
            onClick={() => openStory(store, targetOfRow(storyOf, row))}
          >
            {bounds}
          </button>
        )}
      </th>
      <td className="text-accent">
        {hasAmounts
          ? formatFixed(row.vwap, averagePlaces(Number(row.vwap), places))
          : formatExact(row.trades)}
      </td>
      {hasAmounts && <td>{formatExact(row.volume)}</td>}
      {members.map(({ symbol }) => (
        <td key={symbol} className="text-soft">
          {formatVolumeShare(shareIn(row, symbol))}
        </td>
      ))}
      {hasAmounts && <td>{formatExact(row.trades)}</td>}
      <td className={row.late ? "text-warn" : "text-muted"}>{lateness(row.late)}</td>
      <td className={row.dropped ? "text-dropped" : "text-muted"}>{lateness(row.dropped)}</td>
      <td className={row.incomplete ? "text-warn" : "text-muted"}>{stateOf(row)}</td>
      {hasOrigin && <td className="text-muted">{row.origin}</td>}
      {hasAmounts && (
        <>
          {[row.open, row.high, row.low, row.close].map((price, index) => (
            <td key={index}>{formatFixed(price, places)}</td>
          ))}
          <td>{formatExact(row.buyVolume)}</td>
          <td>{formatExact(row.sellVolume)}</td>
        </>
      )}
    </tr>
  );
});

/** The windows that the chart has loaded, newest first, up to the right edge `to` of one that is panned. */
export function ResultsTable({
  id,
  symbol,
  settings,
  label,
  to = Infinity,
}: Pick<ChartSubject, "id" | "symbol" | "settings"> & { label: string; to?: number }): ReactNode {
  const { hasAmounts } = useWords();
  const members = useMembers(settings, symbol);
  const loaded = useDashboard(({ series }) => series[id]?.points) ?? [];
  const placement = placementOf(settings.shape);
  const points = to === Infinity ? loaded : pointsWithin(loaded, placement, -Infinity, to);
  const places = useDashboard(({ series }) => series[id]?.tickPlaces ?? 0);
  const clock = useDashboard(({ view }) => view.clock);
  const storyOf = useDashboard((state) => (isReplayable(state, id) ? id : null));
  const hasOrigin = useDashboard(({ series }) => hasKlines(series[id]?.history));
  const isDated = useDashboard(({ series }) => {
    const { points = [], progress } = series[id] ?? {};
    const newest = progress?.frontier ?? points.at(-1)?.row.end ?? 0;
    return formatDate(points[0]?.row.start ?? 0, clock) !== formatDate(newest, clock);
  });
  const scroller = useRef<HTMLDivElement>(null);
  // eslint-disable-next-line react-hooks/incompatible-library -- the React compiler is not in use
  const rows = useVirtualizer({
    count: points.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_PX,
    overscan: 6,
  });
  const shown = rows.getVirtualItems();
  return (
    <div
      ref={scroller}
      role="group"
      aria-label={label}
      tabIndex={0}
      className="min-h-0 flex-1 overflow-auto [overflow-anchor:none]"
    >
      <div style={{ height: rows.getTotalSize() + ROW_PX }}>
        <div style={{ height: shown[0]?.start ?? 0 }} />
        <table className="w-full text-right whitespace-nowrap [&_:is(td,th)]:px-2">
          <thead className="sticky top-0 bg-panel shadow-[0_1px_var(--color-line)]">
            <tr className="h-6 text-muted *:font-medium">
              <th scope="col" className="text-left">
                Window
              </th>
              <th scope="col">{hasAmounts ? "VWAP" : "Events"}</th>
              {hasAmounts && (
                <th scope="col" className="min-w-20">
                  Volume
                </th>
              )}
              {members.map(({ symbol, label }) => (
                <th
                  key={symbol}
                  scope="col"
                  title={`The share of ${symbol} in the ${hasAmounts ? "volume" : "count"}`}
                >
                  {label}
                </th>
              ))}
              {(hasAmounts ? HEADINGS : COUNT_HEADINGS)
                .filter((heading) => hasOrigin || heading !== "Origin")
                .map((heading) => (
                  <th key={heading} scope="col">
                    {heading}
                  </th>
                ))}
            </tr>
          </thead>
          <tbody>
            {shown.map(({ index }) => {
              const { row } = points[points.length - 1 - index]!;
              return (
                <Row
                  key={rowKey(row)}
                  {...{ row, clock, places, storyOf, isDated, hasOrigin, members }}
                />
              );
            })}
          </tbody>
        </table>
      </div>
    </div>
  );
}
