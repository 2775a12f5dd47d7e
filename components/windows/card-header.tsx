import { GripVertical, Lock, Table2 } from "lucide-react";
import type { ReactNode } from "react";
import { averagePlaces, formatExact, formatFixed, NO_VALUE } from "../../lib/format/numbers";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { canEdit, isCardAbandoned, setCardView } from "../../lib/store/state";
import { describeWindow } from "../../lib/windows/describe";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { IconButton } from "../ui/button";
import { Badge } from "../ui/notes";
import { type CardProps, MoreMenu, OverlayMenu, SettingsFlyout } from "./card-menus";
import { CardWhatIf } from "./card-what-if";
import { SymbolMenu } from "./symbol-menu";

export const CARD_DRAG_TYPE = "application/x-tidemark-window";

/** The VWAP, or the count of plain events, of the newest window that has any. */
function NewestFigure({ id }: { id: string }): ReactNode {
  const { hasAmounts } = useWords();
  const text = useDashboard(({ series }) => {
    const last = series[id]?.points.findLast(({ row }) => row.trades > 0);
    if (!last) return NO_VALUE;
    if (!hasAmounts) return formatExact(last.row.trades);
    return formatFixed(last.row.vwap, averagePlaces(last.vwap, series[id]!.tickPlaces));
  });
  const isOld = useDashboard((state) => isCardAbandoned(state, id));
  // In a box of a known size, new digits don't make the browser lay out the whole page.
  const widthCh = (text.length + text.replace(/[.,]/g, "").length) / 2;
  return (
    <p className="flex items-center gap-1 px-1.5 whitespace-nowrap text-muted">
      {hasAmounts ? (
        <span className="@md:@max-xl:sr-only">{isOld && "Last "}VWAP</span>
      ) : (
        <span title="Of its newest window, so far">Count</span>
      )}{" "}
      <span>
        <span
          style={{ width: `${widthCh}ch` }}
          className={`block h-4 text-sm/4 font-semibold contain-[size_layout] ${isOld ? "" : "text-accent"}`}
        >
          {text}
        </span>
      </span>
    </p>
  );
}

export function CardHeader(props: CardProps & { position: number }): ReactNode {
  const { entry, view, position } = props;
  const { store } = useServices();
  const editable = useDashboard(canEdit);
  const shape = describeWindow(settingsOf(entry));
  return (
    <header className="flex flex-wrap items-center gap-x-1 border-b px-1.5 py-1">
      {editable && (
        <span
          draggable
          title="Drag to reorder"
          className="cursor-grab py-1.5 text-edge hover:text-soft pointer-coarse:hidden"
          onDragStart={({ dataTransfer, currentTarget }) => {
            dataTransfer.setData(CARD_DRAG_TYPE, entry.id);
            dataTransfer.setDragImage(currentTarget.closest("section")!, 12, 16);
          }}
        >
          <GripVertical size={14} aria-hidden />
        </span>
      )}
      <SymbolMenu {...props} />
      <h2 className="min-w-0 flex-1 basis-0 truncate text-sm">
        {titleOf(entry)}
        {entry.name && <span className="ml-2 text-xs text-muted @max-md:hidden">{shape}</span>}
      </h2>
      <div className="flex items-center gap-1 @max-md:order-last @max-md:w-full @max-md:flex-row-reverse @max-md:justify-between">
        <span className="flex min-w-0 items-center gap-1.5 @max-md:pr-1.5">
          {entry.name && (
            <span
              className={`text-muted @md:hidden ${entry.disorder || entry.fixed ? "@max-sm:hidden" : ""}`}
            >
              {shape}
            </span>
          )}
          <CardWhatIf entry={entry} offers={position === 0} />
          {entry.fixed && (
            <Badge title="It shows a Flink job's results, so its settings can't be changed here.">
              <Lock size={11} aria-hidden />
              Flink job, fixed
            </Badge>
          )}
        </span>
        <NewestFigure id={entry.id} />
      </div>
      <div className="flex">
        <OverlayMenu {...props} />
        <IconButton
          icon={Table2}
          label="Table"
          aria-pressed={view.table === true}
          onClick={() => setCardView(store, entry.id, { table: !view.table })}
        />
        <SettingsFlyout entry={entry} />
        <MoreMenu {...props} />
      </div>
    </header>
  );
}
