import { ChartCandlestick, ChartColumn, CloudOff, LoaderCircle, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import { isBars } from "../../engine/queries/definition";
import { placementOf } from "../../lib/charts/points";
import { boundedViewport } from "../../lib/charts/viewport";
import { formatDate, formatTime } from "../../lib/format/times";
import { useDashboard, useWords } from "../../lib/store/context";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { BackToNewest } from "../charts/back-to-newest";
import { HistoryNote } from "../charts/history-note";
import { WaitingNote } from "../charts/waiting-note";
import { WindowChart } from "../charts/window-chart";
import { Placeholder } from "../ui/notes";
import type { Size } from "../ui/use-element";
import type { CardProps } from "./card-menus";
import { ResultsTable } from "./results-table";
import { useCardData } from "./use-card-data";
import { ViewFailure } from "./view-failure";

/** A link from a page of trades can still ask for these. */
const NO_PRICE_LINES = { dayVwap: false, volumeDelta: false, anchor: undefined };

export function CardBody({ size, ...card }: CardProps & { size: Size }): ReactNode {
  const { say, name, mention, hasAmounts } = useWords();
  const icon = hasAmounts ? ChartCandlestick : ChartColumn;
  const { entry, view, symbol } = card;
  const { id } = entry;
  const overlays = useCardData(card);
  const failure = useDashboard(({ failures }) => failures[id]);
  const hasRows = useDashboard(({ series }) => series[id] && series[id].points.length > 0);
  const history = useDashboard(({ series }) => series[id]?.history);
  const cutOff = useDashboard(({ connection }) => connection === "lost");
  const clock = useDashboard((state) => state.view.clock);
  const settings = settingsOf(entry);
  const viewport = boundedViewport(view, placementOf(settings.shape));

  if (failure) return <ViewFailure title="This window can't be shown" cause={failure} />;
  if (symbol === undefined) {
    return (
      <Placeholder icon={icon} title={say("No trades yet")}>
        The chart starts with the first one.
      </Placeholder>
    );
  }
  if (hasRows === undefined && cutOff) {
    return (
      <Placeholder icon={Unplug} title="Waiting for the server">
        This chart loads once the page is connected again.
      </Placeholder>
    );
  }
  const panned = viewport.to !== undefined;
  // A panned chart stays while it is empty, so that the drag can go on.
  const isBare = !hasRows && (view.table || !panned);
  if (hasRows === undefined)
    return <Placeholder icon={LoaderCircle} title="Loading history" busy />;
  if (isBare && history?.state === "loading") {
    return (
      <Placeholder icon={LoaderCircle} title="Loading klines" busy>
        <p className="transition-opacity delay-1000 starting:opacity-0">
          The tape has no windows of {symbol} {panned ? "here" : "yet"}, and its klines have not
          come.
        </p>
        <WaitingNote {...{ id, symbol, settings }} />
      </Placeholder>
    );
  }
  if (isBare && history?.state === "failed") {
    return (
      <Placeholder icon={CloudOff} title="Klines failed to load. Trying again.">
        {history.message}
        <WaitingNote {...{ id, symbol, settings }} />
      </Placeholder>
    );
  }
  if (isBare) {
    return (
      <Placeholder
        icon={icon}
        title={`No windows for ${mention(symbol, 32)} ${panned ? "here" : "yet"}`}
      >
        {panned ? (
          <BackToNewest id={id} />
        ) : isBars(settings.shape) ? (
          "The first bar shows once it is full. Smaller bars fill sooner."
        ) : (
          say("The chart starts with its first trade.")
        )}
        <WaitingNote {...{ id, symbol, settings }} />
      </Placeholder>
    );
  }
  const label = `${name(symbol)}, ${titleOf(entry)}`;
  if (view.table) {
    return (
      <div className="absolute inset-0 flex flex-col">
        {viewport.to !== undefined && (
          <div className="flex items-center justify-between gap-2 border-b bg-warn-wash py-0.5 pr-1 pl-2">
            <p role="status" className="text-soft">
              Older windows, up to {formatDate(viewport.to, clock)} {formatTime(viewport.to, clock)}
            </p>
            <BackToNewest id={id} />
          </div>
        )}
        <ResultsTable {...{ id, symbol, settings }} to={viewport.to} label={`Table of ${label}`} />
        <div className="text-2xs *:block *:w-full *:border-t *:px-2 *:py-0.5">
          <HistoryNote id={id} />
          <WaitingNote {...{ id, symbol, settings }} />
        </div>
      </div>
    );
  }
  return (
    <WindowChart
      {...{ id, entry, symbol, settings, size, ...overlays }}
      label={`Chart of ${label}`}
      view={{
        ...view,
        ...(!hasAmounts && NO_PRICE_LINES),
        spanMs: viewport.spanMs,
        to: viewport.to,
      }}
    />
  );
}
