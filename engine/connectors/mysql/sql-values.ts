import { quote, TidemarkError } from "../../errors";

export type SqlValue = string | number | boolean | Buffer | Date | null;

/** Turns a record's field into a parameter for a column, by the type that the table gives it. */
export function converterFor(column: string, type: string): (value: unknown) => SqlValue {
  if (/^(datetime|timestamp)/i.test(type)) {
    return (value) => (typeof value === "number" ? new Date(value) : plain(value));
  }
  const scale = /^decimal\(\d+,(\d+)\)/i.exec(type)?.[1];
  if (scale === undefined) return plain;
  // Even in strict mode the server rounds a decimal's extra places, and says nothing.
  const tooFine = new RegExp(`\\.\\d{${scale}}0*[1-9]`);
  return (value) => {
    if (typeof value !== "string" || !tooFine.test(value)) return plain(value);
    const message = `The MySQL column ${column} is ${type}, which would round ${quote(value)}. Give it more decimal places.`;
    throw new TidemarkError("limit", message, { field: column });
  };
}

function plain(value: unknown): SqlValue {
  if (value === undefined || value === null) return null;
  if (typeof value === "bigint") return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (value instanceof Date) return value;
  return typeof value === "object" ? JSON.stringify(value) : (value as SqlValue);
}
