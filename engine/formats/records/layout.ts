import type { StreamKind } from "../../trades/trade";
import type { TimeRules } from "../values/times";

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
] as const;

/** `kind`, `sent`, `market` and `margin` are Binance's `e`, `E`, `X` and `st`. `info` is ccxt's. */
export type Role =
  (typeof ROLES)[number] | "type" | "kind" | "sent" | "market" | "margin" | "info" | "exchange";

const REQUIRED_ROLES = ["time", "price", "quantity"] as const;

/** What the cells of a row, or the values of a JSON object, mean. */
export interface RecordLayout {
  columns: Partial<Record<Role, number>>;
  width: number;
  timeRules: TimeRules;
  /** Its records are plain events, which need only a time. */
  events?: boolean;
  /** Its rows need more than the fast reader does, such as a conversion. */
  needsPlainReader?: boolean;
  /** Its names are all Tidemark's own. */
  ownNames?: boolean;
  /** It has no header, so a cell that doesn't fit is a sign of damage. */
  positional?: boolean;
  /** Its quantities are COIN-M contracts. */
  contracts?: boolean;
  klines?: boolean;
  /** Further columns whose names could mean the quantity, as `volume` beside `amount`. */
  otherQuantities?: { at: number; name: string }[];
  /** A column that seems to be about the side, in a way that isn't known. */
  unreadSide?: string;
  /** Why it can't be used, though no column is missing. */
  fault?: string;
}

/** A record's cell for a role, or undefined if it has none. */
export type CellOf = (role: Role) => string | undefined;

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
