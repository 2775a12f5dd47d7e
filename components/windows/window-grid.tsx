import { ChartCandlestick, ChartColumn, LoaderCircle, Plus, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import { useDashboard, useWords } from "../../lib/store/context";
import { canEdit } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Placeholder } from "../ui/notes";
import { AddWindow } from "./add-window";
import { WindowCard } from "./window-card";

function NoWindows(): ReactNode {
  const { hasAmounts } = useWords();
  const loading = useDashboard(({ windows }) => windows === null);
  const lost = useDashboard(({ connection }) => connection === "lost");
  const editable = useDashboard(canEdit);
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
      {editable && (
        <AddWindow
          trigger={
            <Button look="primary">
              <Plus size={14} aria-hidden /> Add the first
            </Button>
          }
        />
      )}
    </Placeholder>
  );
}

/** The first card is the large one. They share the screen, and scroll once they would get too low. */
export function WindowGrid(): ReactNode {
  const windows = useDashboard((state) => state.windows);
  if (!windows?.length) {
    return (
      <div className="h-96 lg:h-full rounded-md border bg-panel">
        <NoWindows />
      </div>
    );
  }
  const columns =
    ["", "", "", "@4xl:grid-cols-2"][windows.length] ??
    "@4xl:grid-cols-2 @[88rem]:grid-cols-3 @[114rem]:grid-cols-4";
  // Three cards and a banner just fit a small laptop. More scroll anyway, and so can be taller.
  const rows =
    windows.length <= 3 ? "lg:auto-rows-[minmax(16rem,1fr)]" : "lg:auto-rows-[minmax(18rem,1fr)]";

  return (
    <div
      className={`grid auto-rows-[29rem] grid-cols-1 gap-2 *:first:col-span-full lg:h-full lg:grid-rows-[minmax(18.625rem,1.4fr)] ${rows} ${columns}`}
    >
      {windows.map((entry, position) => (
        <WindowCard key={entry.id} entry={entry} position={position} />
      ))}
    </div>
  );
}
