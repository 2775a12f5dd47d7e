import { GripVertical, Lock, Maximize2, Minimize2, Table2 } from "lucide-react";
import type { ReactNode } from "react";
import { useShallow } from "zustand/react/shallow";
import { placementOf, pointsWithin } from "../../lib/charts/points";
import { boundedViewport } from "../../lib/charts/viewport";
import { averagePlaces, formatExact, formatFixed, NO_VALUE } from "../../lib/format/numbers";
import { formatTime } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { isCardAbandoned, setCardView, setView } from "../../lib/store/state";
import { describeWindow } from "../../lib/windows/describe";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { IconButton } from "../ui/button";
import { Badge } from "../ui/notes";
import { type CardProps, MoreMenu, OverlayMenu, SettingsFlyout } from "./card-menus";
import { CardWhatIf } from "./card-what-if";
import { SymbolMenu } from "./symbol-menu";

export const CARD_DRAG_TYPE = "application/x-tidemark-window";

/** The VWAP, or the count of plain events, of the newest window that has any: of those in sight, if the card is panned. */
function NewestFigure({ entry, view }: Pick<CardProps, "entry" | "view">): ReactNode {
  const { hasAmounts } = useWords();
  const { id } = entry;
  const placement = placementOf(settingsOf(entry).shape);
  const { to, spanMs = 0 } = boundedViewport(view, placement);
  const [text, end] = useDashboard(
    useShallow(({ series, view: { clock } }) => {
      const { points = [], tickPlaces = 0 } = series[id] ?? {};
      const shown = to === undefined ? points : pointsWithin(points, placement, to - spanMs, to);
      const last = shown.findLast(({ row }) => row.trades > 0);
      if (!last) return [NO_VALUE];
      const { trades, vwap, end } = last.row;
      return [
        hasAmounts ? formatFixed(vwap, averagePlaces(last.vwap, tickPlaces)) : formatExact(trades),
        to === undefined ? undefined : formatTime(end, clock, end % 1000 === 0 ? 1000 : 1),
      ];
    }),
  ) as [string, string?];
  const isOld = useDashboard((state) => isCardAbandoned(state, id));
  // In a box of a known size, new digits don't make the browser lay out the whole page.
  const widthCh = (text.length + text.replace(/[.,]/g, "").length) / 2;
  return (
    <p data-figure="newest" className="flex items-center gap-1 whitespace-nowrap text-muted">
      {hasAmounts ? (
        <span className={end ? "" : "@max-xl:sr-only"}>{isOld && !end && "Last "}VWAP</span>
      ) : (
        <span title="Of its newest window, so far">Count</span>
      )}{" "}
      {end && <span>to {end} </span>}
      <span>
        <span
          style={{ width: `${widthCh}ch` }}
          className={`block h-4 text-sm/4 font-semibold contain-[size_layout] ${isOld || end ? "" : "text-accent"}`}
        >
          {text}
        </span>
      </span>
    </p>
  );
}

function MaximiseButton({ id }: { id: string }): ReactNode {
  const { store } = useServices();
  const isMaximised = useDashboard(({ view }) => view.maximised === id);
  const isAlone = useDashboard(({ windows }) => windows?.length === 1);
  if (isAlone && !isMaximised) return null;
  return (
    <IconButton
      icon={isMaximised ? Minimize2 : Maximize2}
      label={isMaximised ? "Show all cards" : "Maximise"}
      className={isMaximised ? "text-accent!" : "max-lg:hidden"}
      onClick={() => setView(store, { maximised: isMaximised ? undefined : id, focus: id })}
    />
  );
}

/** Nothing in it is cut short: what doesn't fit goes on to a second line. */
export function CardHeader(props: CardProps & { position: number }): ReactNode {
  const { entry, view, position } = props;
  const { store } = useServices();
  const isDraft = useDashboard(
    (state) => state.view.draft?.windows.some(({ id }) => id === entry.id) ?? false,
  );
  return (
    <header className="flex items-start border-b px-1 py-0.5 @max-md:flex-wrap">
      <span
        draggable
        title="Drag to reorder"
        className="cursor-grab py-[7px] text-edge hover:text-soft pointer-coarse:hidden"
        onDragStart={({ dataTransfer, currentTarget }) => {
          dataTransfer.setData(CARD_DRAG_TYPE, entry.id);
          dataTransfer.setDragImage(currentTarget.closest("section")!, 12, 16);
        }}
      >
        <GripVertical size={14} aria-hidden />
      </span>
      <div className="flex min-w-0 flex-1 flex-wrap items-center gap-x-1.5 @max-md:contents">
        <div className="-mr-1.5 flex min-w-0 @max-md:flex-1">
          <SymbolMenu {...props} />
        </div>
        <div className="contents flex-wrap items-center gap-x-2 @max-md:order-last @max-md:-mt-0.5 @max-md:flex @max-md:w-full @max-md:px-1.5">
          <h2 className="min-w-0 text-sm wrap-anywhere">{titleOf(entry)}</h2>
          {entry.name && <p className="mx-0.5 text-muted">{describeWindow(settingsOf(entry))}</p>}
          <NewestFigure {...{ entry, view }} />
          {isDraft && <Badge title="Its settings are your own, and not the server's.">Draft</Badge>}
          {entry.fixed && (
            <Badge title="It shows a Flink job's results, so its settings can't be changed here.">
              <Lock size={11} aria-hidden />
              Flink job, fixed
            </Badge>
          )}
          <CardWhatIf entry={entry} offers={position === 0} />
        </div>
      </div>
      <div className="flex lg:[&>button]:w-6">
        <OverlayMenu {...props} />
        <IconButton
          icon={Table2}
          label="Table"
          aria-pressed={view.table === true}
          onClick={() => setCardView(store, entry.id, { table: !view.table })}
        />
        <SettingsFlyout entry={entry} />
        <MaximiseButton id={entry.id} />
        <MoreMenu {...props} />
      </div>
    </header>
  );
}
