import type { SchemaElement, SchemaTree } from "hyparquet";
import { formatDecimal } from "../../trades/decimal";

export type CellWriter = (value: unknown) => string;

const UNIT_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };

/** Writes a column's values as text, and those of a nested column as JSON. */
export function cellWriter(column: SchemaTree): CellWriter {
  const { children, element } = column;
  const isNested = children.length > 0 || element.repetition_type === "REPEATED";
  return isNested ? jsonWriter(column) : takeOverConversion(element);
}

/** The library leaves the levels that only mark a list or a map out of its values. */
function jsonWriter({ children, element }: SchemaTree): CellWriter {
  const type = element.logical_type?.type ?? element.converted_type;
  const [only] = children;
  let write: CellWriter;
  if (!only) {
    const scalar = takeOverConversion(element);
    write = (value) => JSON.stringify(scalar(value));
  } else if (type === "LIST") {
    write = jsonWriter(only.children.length === 1 ? only.children[0]! : only);
  } else {
    const ofMap = type === "MAP" && only.children[1] ? jsonWriter(only.children[1]) : undefined;
    const writers = new Map(
      (ofMap ? [] : children).map((child) => [child.element.name, jsonWriter(child)]),
    );
    write = (value) => {
      const entries = Object.entries(value as object).map(
        ([key, inner]) =>
          `${JSON.stringify(key)}:${(ofMap ?? writers.get(key) ?? plainJson)(inner)}`,
      );
      return `{${entries.join()}}`;
    };
  }
  return function json(value): string {
    if (value === null || value === undefined) return "null";
    return Array.isArray(value) ? `[${value.map(json).join()}]` : write(value);
  };
}

/** What a column's whole numbers stand for, where they are not just that. */
export interface NumberMeaning {
  /** Of a DECIMAL. */
  scale?: number;
  /** Of a TIMESTAMP: its decimals of a second, and whether it is by a local clock. */
  stamp?: { digits: number; isLocal: boolean };
}

/** It must be asked before `cellWriter`, which hides the type. */
export function meaningOf(field: SchemaElement): NumberMeaning {
  const { converted_type: converted, logical_type: logical } = field;
  if (converted === "DECIMAL" || logical?.type === "DECIMAL")
    return {
      scale: Math.min(100, field.scale ?? (logical?.type === "DECIMAL" ? logical.scale : 0)),
    };
  const stamp = logical?.type === "TIMESTAMP" ? logical : undefined;
  const unit = stamp?.unit ?? /^TIMESTAMP_(MILLIS|MICROS)$/.exec(converted ?? "")?.[1];
  if (!unit || field.type !== "INT64") return {};
  const digits = UNIT_DIGITS[unit as keyof typeof UNIT_DIGITS];
  return { stamp: { digits, isLocal: stamp?.isAdjustedToUTC === false } };
}

/** The library would round a DECIMAL or a TIMESTAMP, so its type is hidden and its digits read here. */
function takeOverConversion(field: SchemaElement): CellWriter {
  const { scale, stamp } = meaningOf(field);
  if (scale !== undefined || stamp) field.converted_type = field.logical_type = undefined;
  if (scale !== undefined) {
    return (value) =>
      formatDecimal(value instanceof Uint8Array ? signedInteger(value) : (value as bigint), scale);
  }
  // A local clock's time has no Z, so that --assume-zone applies to it.
  if (stamp) return (value) => isoTime(value as bigint, stamp.digits) + (stamp.isLocal ? "" : "Z");
  if (field.type === "FLOAT") return (value) => shortestFloat(value as number);
  return (value) => {
    if (value instanceof Date) return value.toJSON() ?? "";
    if (value instanceof Uint8Array) return Buffer.from(value).toString();
    return typeof value === "object" ? plainJson(value) : `${value as string | number | bigint}`;
  };
}

/** An epoch time with `digits` decimals of a second, as a date with no zone. */
export function isoTime(time: bigint, digits: number): string {
  const perMs = 10n ** BigInt(digits - 3);
  const rest = ((time % perMs) + perMs) % perMs;
  const date = new Date(Number((time - rest) / perMs)).toJSON()?.slice(0, -1) ?? "";
  return rest === 0n ? date : date + `${rest}`.padStart(digits - 3, "0");
}

function plainJson(value: unknown): string {
  return JSON.stringify(value, (_, inner: unknown) =>
    typeof inner === "bigint" ? String(inner) : inner,
  );
}

function signedInteger(bytes: Uint8Array): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

/** The fewest digits that give this 32-bit float: 0.1, not 0.10000000149. */
function shortestFloat(value: number): string {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return value.toPrecision(9);
}
