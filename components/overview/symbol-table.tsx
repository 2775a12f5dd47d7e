import { useVirtualizer } from "@tanstack/react-virtual";
import { ArrowDown, ArrowUp } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useId, useMemo, useRef, useState } from "react";
import type { OverviewRow } from "../../engine/queries/overview/overview";
import { COLUMNS, describeColumn, FIGURE_KEYS, figureKeysOf } from "../../lib/overview/columns";
import { inHeldOrder, orderAfterClick, type RowOrder, sortRows } from "../../lib/overview/order";
import { hasSeveralMarkets, marketsOf } from "../../lib/overview/wording";
import { useDashboard, useWords } from "../../lib/store/context";
import { homeMarket } from "../../lib/store/state";
import { SymbolRow } from "./symbol-row";

const ROW_PX = 28;
const SYMBOL_HELP = "Click a row, or press Enter, to show it on the cards.";
/** The share of the table's width that all figures would take. Plain events have under half of them. */
const FIGURES_PERCENT = { trades: 83, events: 150 };
const FIGURES_PX = FIGURE_KEYS.reduce((sum, key) => sum + COLUMNS[key].widthPx, 0);

interface SortingProps {
  order: RowOrder;
  onOrder: (order: RowOrder) => void;
}

function Heading({ by, order, onOrder }: SortingProps & { by: RowOrder["by"] }): ReactNode {
  const words = useWords();
  const column = by === "symbol" ? null : { ...COLUMNS[by], ...describeColumn(by, words) };
  const isSorted = order.by === by;
  const Arrow = order.descending ? ArrowDown : ArrowUp;
  return (
    <th
      scope="col"
      aria-sort={isSorted ? (order.descending ? "descending" : "ascending") : undefined}
      style={
        column
          ? {
              width: `${(column.widthPx / FIGURES_PX) * (words.hasAmounts ? FIGURES_PERCENT.trades : FIGURES_PERCENT.events)}%`,
            }
          : undefined
      }
      className={`bg-panel p-0! ${column ? "" : "left-0 @max-[61rem]:sticky"}`}
    >
      <button
        type="button"
        title={column?.help ?? SYMBOL_HELP}
        className={`flex h-7 w-full items-center gap-0.5 font-medium hover:text-ink ${column ? "flex-row-reverse pr-2" : "pl-3"} ${isSorted ? "text-ink" : "text-muted"}`}
        onClick={() => onOrder(orderAfterClick(order, by))}
      >
        {column?.heading ?? words.say("Symbol")}
        {isSorted && <Arrow size={12} aria-hidden className="shrink-0" />}
      </button>
    </th>
  );
}

interface SymbolTableProps extends SortingProps {
  rows: readonly OverviewRow[];
  holder: string | undefined;
  onShow: (row: OverviewRow) => void;
}

/** Only the rows in sight are drawn. They keep their places while the pointer or the keys are on them. */
export function SymbolTable({ rows, holder, onShow, ...sorting }: SymbolTableProps): ReactNode {
  const words = useWords();
  const { order } = sorting;
  const clock = useDashboard(({ view }) => view.clock);
  const home = useDashboard(homeMarket);
  const [held, setHeld] = useState<{ by: "pointer" | "keys"; symbols: string[] } | null>(null);
  const [active, setActive] = useState<string>();
  const sorted = useMemo(() => sortRows(rows, order, words), [rows, order, words]);
  const listed = useMemo(() => (held ? inHeldOrder(sorted, held.symbols) : sorted), [sorted, held]);
  const namesMarkets = useMemo(() => words.hasAmounts && hasSeveralMarkets(rows), [rows, words]);
  const noteOf = (row: OverviewRow): string => {
    if (!words.hasAmounts) return row.members?.join(" + ") ?? "";
    return namesMarkets || row.members ? marketsOf(row, home) : "";
  };
  const hold = (by: "pointer" | "keys"): void => {
    if (held?.by !== by) setHeld({ by, symbols: listed.map(({ symbol }) => symbol) });
  };
  const release = (by: "pointer" | "keys"): void => setHeld((now) => (now?.by === by ? null : now));
  const onOrder = (next: RowOrder): void => {
    setHeld(null);
    sorting.onOrder(next);
    scroller.current!.scrollTop = 0;
  };

  const scroller = useRef<HTMLDivElement>(null);
  // eslint-disable-next-line react-hooks/incompatible-library -- the React compiler is not in use
  const virtual = useVirtualizer({
    count: listed.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_PX,
    // The headings lie over the first row's height.
    paddingStart: ROW_PX,
    scrollPaddingStart: ROW_PX,
    overscan: 6,
  });
  const inSight = virtual.getVirtualItems();
  const idPrefix = useId();
  const activePlace = listed.findIndex(({ symbol }) => symbol === active);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget) return;
    if (event.key === "Enter" && activePlace >= 0) {
      // The focus goes back to the button that opened the table, which this key would press.
      event.preventDefault();
      return onShow(listed[activePlace]!);
    }
    const page = Math.floor(scroller.current!.clientHeight / ROW_PX) - 2;
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const place = Math.max(0, Math.min(listed.length - 1, activePlace + step));
    hold("keys");
    setActive(listed[place]?.symbol);
    virtual.scrollToIndex(place);
  };

  const above = (inSight[0]?.start ?? ROW_PX) - ROW_PX;
  return (
    <div
      ref={scroller}
      className="min-h-0 flex-1 overflow-auto contain-strict [overflow-anchor:none] has-[table:focus-visible]:outline-2 has-[table:focus-visible]:-outline-offset-1 has-[table:focus-visible]:outline-accent"
    >
      <div style={{ height: virtual.getTotalSize(), paddingTop: above }}>
        <table
          role="grid"
          aria-label={words.say("Symbols")}
          aria-rowcount={listed.length + 1}
          aria-activedescendant={
            inSight.some(({ index }) => index === activePlace) ? idPrefix + activePlace : undefined
          }
          tabIndex={0}
          className={`group w-full table-fixed text-right whitespace-nowrap outline-none! [&_td]:pr-2 [&_th]:pl-3 ${words.hasAmounts ? "min-w-[60.5rem]" : "min-w-[34rem]"}`}
          onKeyDown={onKeyDown}
          onFocus={({ target, currentTarget }) => {
            if (target !== currentTarget || !currentTarget.matches(":focus-visible")) return;
            hold("keys");
            const firstInSight = Math.ceil(scroller.current!.scrollTop / ROW_PX);
            setActive(listed[firstInSight]?.symbol);
          }}
          onBlur={() => release("keys")}
        >
          <thead className="sticky top-0 z-10 shadow-[0_1px_var(--color-line)]">
            <tr aria-rowindex={1}>
              {(["symbol", ...figureKeysOf(words)] as const).map((by) => (
                <Heading key={by} {...{ by, order, onOrder }} />
              ))}
            </tr>
          </thead>
          <tbody
            onPointerEnter={() => hold("pointer")}
            onPointerMove={() => hold("pointer")}
            onPointerLeave={() => release("pointer")}
          >
            {inSight.map(({ index: place }) => {
              const row = listed[place]!;
              return (
                <SymbolRow
                  key={row.symbol}
                  id={idPrefix + place}
                  market={noteOf(row)}
                  isActive={place === activePlace}
                  {...{ row, place, holder, clock, onShow }}
                />
              );
            })}
          </tbody>
        </table>
      </div>
    </div>
  );
}
