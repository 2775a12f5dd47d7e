import { useVirtualizer } from "@tanstack/react-virtual";
import { memo, type ReactNode, useRef } from "react";
import type { WindowResult } from "../../engine/queries/rows";
import { rowKey } from "../../lib/api/protocol";
import { averagePlaces, formatExact, formatFixed } from "../../lib/format/numbers";
import { type Clock, formatBounds } from "../../lib/format/times";
import { useDashboard, useServices } from "../../lib/store/context";
import { hasStories, openStory } from "../../lib/store/state";
import { targetOfRow } from "../../lib/story/target";

const ROW_PX = 24;
/** What a narrow card has room for comes first. */
const HEADINGS = [
  "VWAP",
  "Volume",
  "Trades",
  "Revised",
  "Dropped",
  "State",
  "Open",
  "High",
  "Low",
  "Close",
  "Bought",
  "Sold",
];

function stateOf({ state, late, incomplete }: WindowResult): string {
  return `${state === "fired" && late > 0 ? "revised" : state}${incomplete ? ", incomplete" : ""}`;
}

const Row = memo(function Row({
  row,
  clock,
  places,
  storyOf,
}: {
  row: WindowResult;
  clock: Clock;
  places: number;
  /** The id of its card, if that has stories. */
  storyOf: string | null;
}) {
  const { store } = useServices();
  return (
    <tr className="h-6 hover:bg-hover">
      <th scope="row" className="py-0 text-left font-normal">
        {storyOf === null ? (
          formatBounds(row, clock)
        ) : (
          <button
            type="button"
            title="Opens its story"
            className="h-6 align-top underline decoration-edge underline-offset-2 hover:text-accent"
            onClick={() => openStory(store, targetOfRow(storyOf, row))}
          >
            {formatBounds(row, clock)}
          </button>
        )}
      </th>
      <td className="text-accent">
        {formatFixed(row.vwap, averagePlaces(Number(row.vwap), places))}
      </td>
      <td>{formatExact(row.volume)}</td>
      <td>{formatExact(row.trades)}</td>
      <td className={row.late ? "text-warn" : "text-muted"}>{formatExact(row.late)}</td>
      <td className={row.dropped ? "text-dropped" : "text-muted"}>{formatExact(row.dropped)}</td>
      <td className={row.incomplete ? "text-warn" : "text-muted"}>{stateOf(row)}</td>
      {[row.open, row.high, row.low, row.close].map((price, index) => (
        <td key={index}>{formatFixed(price, places)}</td>
      ))}
      <td>{formatExact(row.buyVolume)}</td>
      <td>{formatExact(row.sellVolume)}</td>
    </tr>
  );
});

/** The windows that the chart has loaded, newest first. */
export function ResultsTable({ id, label }: { id: string; label: string }): ReactNode {
  const points = useDashboard(({ series }) => series[id]?.points) ?? [];
  const places = useDashboard(({ series }) => series[id]?.tickPlaces ?? 0);
  const clock = useDashboard(({ view }) => view.clock);
  const storyOf = useDashboard((state) => (hasStories(state, id) ? id : null));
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
      className="absolute inset-0 overflow-auto [overflow-anchor:none]"
    >
      <div style={{ height: rows.getTotalSize() + ROW_PX }}>
        <div style={{ height: shown[0]?.start ?? 0 }} />
        <table className="w-full text-right whitespace-nowrap [&_:is(td,th)]:px-2">
          <thead className="sticky top-0 bg-panel shadow-[0_1px_var(--color-line)]">
            <tr className="h-6 text-muted *:font-medium">
              <th scope="col" className="text-left">
                Window
              </th>
              {HEADINGS.map((heading) => (
                <th
                  key={heading}
                  scope="col"
                  className={heading === "Volume" ? "min-w-20" : undefined}
                >
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map(({ index }) => {
              const { row } = points[points.length - 1 - index]!;
              return <Row key={rowKey(row)} {...{ row, clock, places, storyOf }} />;
            })}
          </tbody>
        </table>
      </div>
    </div>
  );
}
