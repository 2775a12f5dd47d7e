const UNITS = { TB: 1e12, GB: 1e9, MB: 1e6, KB: 1e3, B: 1 };
const BINARY_UNITS = { TIB: 2 ** 40, GIB: 2 ** 30, MIB: 2 ** 20, KIB: 2 ** 10 };

/** Bytes for `2GB`, `1.5 MiB` or `4096`; null for anything else, or for none. */
export function parseSize(text: string): number | null {
  const [, amount, unit = "B"] = /^(\d{1,15}(?:\.\d+)?) ?([A-Z]+)?$/.exec(text.toUpperCase()) ?? [];
  const units: Record<string, number> = { ...UNITS, ...BINARY_UNITS };
  const bytes = Math.floor(Number(amount) * (units[unit] ?? NaN));
  return bytes > 0 ? bytes : null;
}

export function formatSize(bytes: number, places = 2): string {
  const [unit, unitBytes] = Object.entries(UNITS).find(([, size]) => bytes >= size) ?? ["B", 1];
  return `${Number((bytes / unitBytes).toFixed(unit === "GB" ? Math.max(1, places) : places))} ${unit}`;
}
