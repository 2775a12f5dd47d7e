import type { StreamKind } from "../../trades/trade";
import type { TimeRules } from "../values/times";
import { isMissing } from "../values/words";
import type { ColumnChoice } from "./column-choice";

export const ROLES = [
  "time",
  "price",
  "quantity",
  "symbol",
  "id",
  "side",
  "maker",
  "count",
  "first",
  "last",
  "arrival",
  "backfill",
  "date",
  "exchange",
] as const;

/** `kind`, `sent`, `market` and `margin` are Binance's `e`, `E`, `X` and `st`. `info` is ccxt's. */
export type Role = (typeof ROLES)[number] | "type" | "kind" | "sent" | "market" | "margin" | "info";

/** Columns that say how to take a role's cell. `header-signs.ts` has their names. */
export type Hint =
  | "home"
  | "foreign"
  | "contracts"
  | "contractSize"
  | "contractUnit"
  | "sizeUnit"
  | "value"
  | "fee"
  | "order"
  | "liquidity"
  | "isMaker"
  | "isTaker"
  | "isBuyer";

/** Whose side a layout gives, or how, where it isn't the taker's in plain words. */
export type SideMeaning = "maker" | "coinbase" | "account" | "sign" | "letters";

const REQUIRED_ROLES = ["time", "price", "quantity"] as const;

/** What the cells of a row, or the values of a JSON object, mean. */
export interface RecordLayout {
  columns: Partial<Record<Role, number>>;
  width: number;
  timeRules: TimeRules;
  /** The header as it was written. A column that `--columns` skips has the empty name. */
  names?: readonly string[];
  hints?: Partial<Record<Hint, number>>;
  /** Columns that may say what kind of row each is, such as `type` and `channel`. */
  kindColumns?: number[];
  /** The exchange, where the columns show it. */
  venue?: string;
  sideIs?: SideMeaning;
  /** Its columns are those of a venue that gives the maker's side, but they are common ones. */
  mayGiveMakers?: boolean;
  /** Its ids are numbers, but hashes, which must not order trades. */
  hasHashIds?: boolean;
  /** Its records are plain events, which need only a time. */
  events?: boolean;
  /** Its rows need more than the fast reader does, such as a conversion. */
  needsPlainReader?: boolean;
  /** Its names are all Tidemark's own. */
  ownNames?: boolean;
  /** It has no header, so a cell that doesn't fit is a sign of damage. */
  positional?: boolean;
  /** It is a layout of futures whose sizes are contracts. */
  contracts?: boolean;
  /** A column that is known to count coins, even for such a future. */
  coinsAt?: number;
  klines?: boolean;
  /** Further columns whose names could mean the quantity, as `volume` beside `amount`. */
  otherQuantities?: { at: number; name: string }[];
  /** Why it can't be used, though no column is missing. */
  fault?: string;
}

/** A record's cell for a role, or undefined if it has none. */
export type CellOf = (role: Role) => string | undefined;

/** One record, as the readers of its fields see it. */
export interface RecordCells {
  cells: readonly string[];
  layout: RecordLayout;
  cell: CellOf;
  hint: (hint: Hint) => string | undefined;
}

export function recordCells(cells: readonly string[], layout: RecordLayout): RecordCells {
  const at = (place: number | undefined): string | undefined => {
    const text = cells[place ?? cells.length];
    return text === undefined || isMissing(text) ? undefined : text;
  };
  const { columns, hints } = layout;
  return { cells, layout, cell: (role) => at(columns[role]), hint: (hint) => at(hints?.[hint]) };
}

/** Every column that reading a record may look at, for a form that unpacks columns one by one. */
export function placesRead(layout: RecordLayout): number[] {
  const { columns, hints = {}, kindColumns = [], otherQuantities = [] } = layout;
  const others = otherQuantities.map(({ at }) => at);
  return [
    ...new Set([...Object.values(columns), ...Object.values(hints), ...kindColumns, ...others]),
  ];
}

/** The named columns that have no role. */
export function unusedColumns({
  names = [],
  columns,
}: RecordLayout): { at: number; name: string }[] {
  const used = Object.values(columns);
  return names.flatMap((name, at) => (name === "" || used.includes(at) ? [] : [{ at, name }]));
}

export function missingRoles({ columns, events }: RecordLayout): string[] {
  return (events ? (["time"] as const) : REQUIRED_ROLES).filter(
    (role) => columns[role] === undefined,
  );
}

export function holdsTrades(layout: RecordLayout): boolean {
  return !layout.klines && missingRoles(layout).length === 0;
}

/** Whether rows of this layout are Binance's trades or its aggregates, if the columns show it. */
export function streamOf({ columns }: RecordLayout): StreamKind | undefined {
  if (columns.first !== undefined && columns.last !== undefined) return "aggTrade";
  return columns.maker !== undefined && columns.id !== undefined ? "trade" : undefined;
}

/** Whether `--columns` names a role's column, or says that it has none. */
export function settles(choice: ColumnChoice | undefined, role: Role): boolean {
  return choice !== undefined && (choice.columns.has(role) || choice.skipped.has(role));
}
