import type { Side } from "../../trades/trade";
import { badValue } from "../faults";

/** Spreadsheets save booleans in their own language. */
const TRUE = /^(true|wahr|vrai|verdadero|verdadeiro|vero|waar|sand|sant|prawda|истина)$/i;
const FALSE = /^(false|falsch|faux|falso|onwaar|falsk|falskt|fałsz|ложь)$/i;

export function isMissing(cell: string): boolean {
  return cell.length < 5 && /^(|-|null|none|nan|nat|n\/?a|<na>|#n\/a|\\n)$/i.test(cell);
}

export function isBooleanWord(cell: string): boolean {
  return TRUE.test(cell) || FALSE.test(cell);
}

export function booleanNamedBy(cell: string): boolean | undefined {
  if (TRUE.test(cell) || /^(1|1\.0|t|y|yes)$/i.test(cell)) return true;
  return FALSE.test(cell) || /^(0|0\.0|f|n|no)$/i.test(cell) ? false : undefined;
}

export function readBoolean(field: string, cell: string): boolean {
  const value = booleanNamedBy(cell);
  if (value !== undefined) return value;
  throw badValue(field, cell, "is neither true nor false");
}

export function sideNamedBy(cell: string): Side | null {
  if (/^(buy|buyer|b|\+?1(\.0)?)$/i.test(cell)) return "buy";
  return /^(sell|seller|s|-1(\.0)?)$/i.test(cell) ? "sell" : null;
}

/** Takes off the apostrophe that our CSV puts before what a spreadsheet would run as a formula. */
export function withoutGuard(cell: string): string {
  return cell.replace(/^'(?='*[=+\-@\t\r])/, "");
}
