import { Anchor, TriangleAlert, Unplug } from "lucide-react";
import { memo, type ReactNode } from "react";
import type { OverviewRow } from "../../engine/queries/overview/overview";
import { type Clock, formatBounds } from "../../lib/format/times";
import {
  cellText,
  COLUMNS,
  type FigureKey,
  figureKeysOf,
  type OverviewColumn,
} from "../../lib/overview/columns";
import { useWords } from "../../lib/store/context";

/** A volume of this many times the usual stands out. */
const SURGE = 3;

export const ROW_MARKS = {
  holds: { icon: Anchor, label: "Holds a watermark back", look: "text-watermark" },
  incomplete: { icon: TriangleAlert, label: "Incomplete window", look: "text-warn" },
  unfollowed: { icon: Unplug, label: "No longer followed", look: "text-muted" },
};

export type RowMark = keyof typeof ROW_MARKS;

export function marksOf(row: OverviewRow, holder: string | undefined): RowMark[] {
  const holds = holder !== undefined && (row.symbol === holder || !!row.members?.includes(holder));
  const has = { holds, incomplete: row.incomplete, unfollowed: !row.followed };
  return (Object.keys(has) as RowMark[]).filter((mark) => has[mark]);
}

function lookOf(key: FigureKey, row: OverviewRow): string {
  const value = COLUMNS[key].value(row);
  if (!value || !row.followed) return "text-muted";
  if (key === "change") return value > 0 ? "text-up" : "text-down";
  if (key === "vwap") return "text-accent";
  if (key === "late") return "text-warn";
  if (key === "relativeVolume") return value >= SURGE ? "font-semibold" : "text-soft";
  return key === "lag" || key === "silence" ? "text-soft" : "";
}

const TAIL_LETTERS = 8;

/** Paths and addresses tend to differ at their ends, so a key that doesn't fit loses its middle. */
function KeyName({ name }: { name: string }): ReactNode {
  const letters = [...name];
  if (letters.length <= 2 * TAIL_LETTERS) return <span className="truncate">{name}</span>;
  return (
    <span className="flex min-w-0">
      <span className="truncate whitespace-pre!">{letters.slice(0, -TAIL_LETTERS).join("")}</span>
      <span className="whitespace-pre">{letters.slice(-TAIL_LETTERS).join("")}</span>
    </span>
  );
}

interface SymbolRowProps {
  row: OverviewRow;
  id: string;
  /** From 0, among all rows. */
  place: number;
  market: string;
  holder: string | undefined;
  isActive: boolean;
  clock: Clock;
  onShow: (row: OverviewRow) => void;
}

export const SymbolRow = memo(function SymbolRow(props: SymbolRowProps): ReactNode {
  const words = useWords();
  const { row, id, place, market, holder, isActive, clock, onShow } = props;
  const { symbol, members, start, end, state } = row;
  // Its market is named beside it, so the mark would only take room.
  const name = members ? symbol : words.name(words.split(symbol).bare, Infinity);
  const bounds =
    start !== null && end !== null && `${formatBounds({ start, end }, clock)}, ${state}`;
  const detailOf = (key: FigureKey): string | undefined => {
    const detail = (COLUMNS[key] as OverviewColumn).detail?.(row);
    return detail && words.say(detail);
  };
  return (
    <tr
      id={id}
      aria-rowindex={place + 2}
      aria-selected={isActive}
      className="h-7 cursor-pointer bg-panel hover:bg-well group-focus-visible:aria-selected:bg-well"
      onClick={() => onShow(row)}
    >
      <th
        scope="row"
        title={[members?.join(" + ") ?? symbol, bounds].filter(Boolean).join("\n")}
        className={`left-0 bg-inherit @max-[61rem]:sticky text-left font-medium ${isActive ? "group-focus-visible:shadow-[inset_3px_0_var(--color-accent)]" : ""}`}
      >
        <span className="flex items-center gap-1.5">
          {words.hasAmounts ? (
            <span className={`truncate ${row.followed ? "" : "text-muted"}`}>{name}</span>
          ) : (
            <KeyName name={name} />
          )}
          {market && (
            <span
              className={`truncate text-2xs font-normal text-muted ${members ? "shrink-[999]" : "shrink-0"}`}
            >
              {market}
            </span>
          )}
          {marksOf(row, holder).map((mark) => {
            const { icon: Icon, label, look } = ROW_MARKS[mark];
            return (
              <span key={mark} role="img" aria-label={label} title={label} className={look}>
                <Icon size={12} aria-hidden />
              </span>
            );
          })}
        </span>
      </th>
      {figureKeysOf(words).map((key) => (
        <td
          key={key}
          title={detailOf(key)}
          className={`${lookOf(key, row)} ${key === "price" || key === "vwap" ? "truncate" : ""}`}
        >
          {cellText(key, row)}
        </td>
      ))}
    </tr>
  );
});
