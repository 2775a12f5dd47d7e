import { ChartCandlestick, ChartColumn, CloudOff, LoaderCircle, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import { isBars } from "../../engine/queries/definition";
import { placementOf } from "../../lib/charts/points";
import { boundedViewport } from "../../lib/charts/viewport";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { isRewound, setCardView } from "../../lib/store/state";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { HistoryNote } from "../charts/history-note";
import { WaitingNote } from "../charts/waiting-note";
import { WindowChart } from "../charts/window-chart";
import { Button } from "../ui/button";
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
  const { store } = useServices();
  const overlays = useCardData(card);
  const failure = useDashboard(({ failures }) => failures[id]);
  const hasRows = useDashboard(({ series }) => series[id] && series[id].points.length > 0);
  const history = useDashboard(({ series }) => series[id]?.history);
  const cutOff = useDashboard(({ connection }) => connection === "lost");
  const rewound = useDashboard(isRewound);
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
          <Button onClick={() => setCardView(store, id, { to: undefined })}>
            {rewound ? "Back to the newest" : "Back to live"}
          </Button>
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
      <>
        <ResultsTable {...{ id, symbol, settings }} label={`Table of ${label}`} />
        <div className="absolute inset-x-0 bottom-0 text-2xs *:block *:w-full *:border-t *:bg-panel *:px-2 *:py-0.5">
          <HistoryNote id={id} />
          <WaitingNote {...{ id, symbol, settings }} />
        </div>
      </>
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
