import type { Cell } from "./row-cells";

/** How a file holds decimals. `text` is the default, on which programs rely. */
export const DECIMAL_FORMS = ["text", "decimal", "float"] as const;
export type DecimalForm = (typeof DECIMAL_FORMS)[number];

/** The most digits of a DECIMAL that DuckDB, pyarrow and Spark all read as one. */
export const DECIMAL_DIGITS = 38;

/**
 * The columns that hold decimals, with their places as a DECIMAL. These never depend on the data, so
 * that the files of separate runs have one schema. 18 places hold every price, quantity and volume. A
 * quote volume has those of a price and a quantity together, and needs fewer digits before the point.
 */
export const DECIMAL_PLACES: ReadonlyMap<string, number> = new Map([
  ...["open", "high", "low", "close", "vwap", "price"].map((name) => [name, 18] as const),
  ...["volume", "buyVolume", "sellVolume", "quantity"].map((name) => [name, 18] as const),
  ["quoteVolume", 20],
  ["target", 2],
]);

export function isTyped(form: DecimalForm | undefined): form is "decimal" | "float" {
  return form === "decimal" || form === "float";
}

/** A reader that sees only `65` in a column's first rows takes the column for integers. */
export function withPoint(value: Cell): Cell {
  return typeof value === "string" && !value.includes(".") ? `${value}.0` : value;
}
