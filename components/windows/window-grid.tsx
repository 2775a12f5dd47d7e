import { ChartCandlestick, ChartColumn, LoaderCircle, Plus, Unplug } from "lucide-react";
import { type ReactNode, useRef } from "react";
import type { WindowEntry } from "../../lib/api/windows";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { setCardView } from "../../lib/store/state";
import { arrangeCards, CARD_GAP_PX, CARD_PX_MIN, type CardRow } from "../../lib/windows/card-grid";
import { titleOf } from "../../lib/windows/entries";
import { Button } from "../ui/button";
import { Placeholder } from "../ui/notes";
import { type Size, useIsDesktop, useSize } from "../ui/use-element";
import { AddWindow } from "./add-window";
import { ResizeHandle } from "./resize-handle";
import { WindowCard } from "./window-card";

function NoWindows(): ReactNode {
  const { hasAmounts } = useWords();
  const loading = useDashboard(({ windows }) => windows === null);
  const lost = useDashboard(({ connection }) => connection === "lost");
  if (loading && lost) {
    return (
      <Placeholder icon={Unplug} title="No connection to the server">
        If a proxy stands in between, it has to pass WebSocket upgrades on to /api/stream.
      </Placeholder>
    );
  }
  if (loading) return <Placeholder icon={LoaderCircle} title="Connecting" busy />;
  return (
    <Placeholder icon={hasAmounts ? ChartCandlestick : ChartColumn} title="No windows">
      {hasAmounts
        ? "A window sums trades over a span of time, such as candles or a rolling VWAP."
        : "A window counts events over a span of time, such as each minute or each session."}
      <AddWindow
        trigger={
          <Button look="primary">
            <Plus size={14} aria-hidden /> Add the first
          </Button>
        }
      />
    </Placeholder>
  );
}

const percentOf = (px: number, roomPx: number): number =>
  Math.round(((px + CARD_GAP_PX) / (roomPx + CARD_GAP_PX)) * 1000) / 10;

interface RowHandlesProps {
  row: CardRow;
  windows: readonly WindowEntry[];
  room: Size;
}

function RowHandles({ row: { first, boxes }, windows, room }: RowHandlesProps): ReactNode {
  const { store } = useServices();
  const entries = windows.slice(first, first + boxes.length);
  const { top, height } = boxes[0]!;
  const resizePair = (at: number, px: number | undefined): void => {
    const widths = boxes.map(({ width }) => width);
    if (px !== undefined) widths.splice(at, 2, px, widths[at]! + widths[at + 1]! - px);
    entries.forEach(({ id }, place) =>
      setCardView(store, id, { width: px && percentOf(widths[place]!, room.width) }),
    );
  };
  return (
    <>
      {boxes.slice(0, -1).map(({ left, width }, at) => (
        <ResizeHandle
          key={at}
          label={`Width of ${titleOf(entries[at]!)}`}
          dimension="width"
          px={width}
          pxRange={[CARD_PX_MIN.width, width + boxes[at + 1]!.width - CARD_PX_MIN.width]}
          style={{ top, height, left: left + width, width: CARD_GAP_PX }}
          onResize={(px) => resizePair(at, px)}
        />
      ))}
      {first + boxes.length < windows.length && (
        <ResizeHandle
          label={`Height of ${titleOf(entries[0]!)}`}
          dimension="height"
          px={height}
          pxRange={[CARD_PX_MIN.height, room.height - 2 * CARD_GAP_PX]}
          style={{ top: top + height, height: CARD_GAP_PX, left: 0, right: 0 }}
          onResize={(px) =>
            setCardView(store, entries[0]!.id, { height: px && percentOf(px, room.height) })
          }
        />
      )}
    </>
  );
}

/** On a phone the cards are one column, and the page scrolls. */
export function WindowGrid(): ReactNode {
  const all = useDashboard((state) => state.windows);
  const maximised = useDashboard(({ view }) => view.maximised);
  const cards = useDashboard(({ view }) => view.cards);
  const scroller = useRef<HTMLDivElement>(null);
  const room = useSize(scroller);
  const isDesktop = useIsDesktop();
  const windows = (all ?? []).filter(({ id }) => id === (maximised ?? id));
  const sizes = windows.map(({ id }) => (maximised ? {} : (cards[id] ?? {})));
  const rows = isDesktop && windows.length > 0 ? arrangeCards(sizes, room) : [];
  const boxes = rows.flatMap((row) => row.boxes);
  return (
    <div
      ref={scroller}
      className="relative flex flex-col gap-2 lg:h-full lg:overflow-x-hidden lg:overflow-y-auto"
    >
      {windows.length === 0 && (
        <div className="h-96 rounded-md border bg-panel lg:h-full">
          <NoWindows />
        </div>
      )}
      {windows.map((entry, at) => (
        <div
          key={entry.id}
          style={boxes[at]}
          className="grid grid-cols-1 grid-rows-1 max-lg:h-116 lg:absolute"
        >
          <WindowCard entry={entry} position={all!.indexOf(entry)} />
        </div>
      ))}
      {rows.map((row) => (
        <RowHandles key={row.first} {...{ row, windows, room }} />
      ))}
    </div>
  );
}
