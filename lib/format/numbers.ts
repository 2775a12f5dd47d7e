/** An exact decimal as the server writes it, or a float. Intl rounds the former from its digits. */
type Numeric = string | number;

export const NO_VALUE = "–";

const PLACES_MAX = 20;
const fixedFormats: Intl.NumberFormat[] = [];
const exactFormat = new Intl.NumberFormat("en", { maximumFractionDigits: PLACES_MAX });
const roundedFormat = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const costFormat = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 3,
  roundingMode: "ceil",
});
const compactFormat = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 4,
});

export function formatFixed(value: Numeric | null, places: number): string {
  if (value === null) return NO_VALUE;
  const digits = Math.min(places, PLACES_MAX);
  const format = (fixedFormats[digits] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  }));
  return format.format(value as number);
}

/** Every digit, in groups of three. */
export function formatExact(value: Numeric | null): string {
  return value === null ? NO_VALUE : exactFormat.format(value as number);
}

/** Four significant digits: `11.32T`, `3,255`, `0.00042`. */
export function formatCompact(value: Numeric): string {
  return (Math.abs(Number(value)) < 10_000 ? roundedFormat : compactFormat).format(value as number);
}

export function formatBytes(bytes: number): string {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${formatFixed(bytes / 1e6, 1)} MB` : `${formatFixed(bytes / 1e9, 2)} GB`;
}

export function placesOf(decimal: string | null): number {
  const point = decimal?.indexOf(".") ?? -1;
  return point < 0 ? 0 : decimal!.length - point - 1;
}

/** An average needs more places than the tick where a price has few digits, such as 0.00000238. */
export function averagePlaces(price: number, tickPlaces: number): number {
  if (!(price > 0)) return tickPlaces;
  return Math.max(tickPlaces, Math.min(12, 5 - Math.floor(Math.log10(price))));
}

/** Rounded down, so that it never reads 100% while something is late. */
export function formatShare(part: number, whole: number): string {
  if (whole === 0) return NO_VALUE;
  if (part === whole) return "100%";
  return `${(Math.floor((part * 10_000) / whole) / 100).toFixed(2)}%`;
}

/** A share of something bad: rounded up, so that it never reads as none, or as within a goal that it misses. */
export function formatCostShare(part: number, whole: number): string {
  return whole === 0 ? NO_VALUE : `${costFormat.format((part * 100) / whole)}%`;
}

/** The 99.9 of `auto:99.9`. */
export const percentOnTime = (latePerMillion: number): number =>
  (1_000_000 - latePerMillion) / 10_000;

export function basisPoints(value: number, reference: number): number {
  return ((value - reference) / reference) * 10_000;
}

export function formatBasisPoints(bps: number): string {
  const size = Math.abs(bps);
  if (size === 0) return "0 bps";
  return size < 0.001 ? "under 0.001 bps" : `${formatFixed(size, size < 0.1 ? 3 : 2)} bps`;
}

/** With its sign, unless it rounds to nothing. */
export function formatSigned(value: number, places: number): string {
  const size = formatFixed(Math.abs(value), places);
  return /[1-9]/.test(size) ? (value < 0 ? "−" : "+") + size : size;
}

export function formatSignedBasisPoints(bps: number): string {
  return `${formatSigned(bps, 2)} bps`;
}

export function plural(count: number, noun: string): string {
  return `${formatExact(count)} ${noun}${count === 1 ? "" : "s"}`;
}
