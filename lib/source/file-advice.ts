import type { FilePreview, FileSettings } from "../api/files";

/** A file's refusals and warnings are written for the command. The page has controls for their flags. */

export const CONTROLS = {
  "--columns": { key: "columns", label: "Columns" },
  "--where": { key: "where", label: "Only records with" },
  "--assume-symbol": { key: "assumeSymbol", label: "Symbol" },
  "--assume-zone": { key: "assumeZone", label: "Time zone" },
  "--date-order": { key: "dateOrder", label: "Date order" },
  "--time-unit": { key: "timeUnit", label: "Time unit" },
  "--decimal-mark": { key: "decimalMark", label: "Decimal mark" },
  "--encoding": { key: "encoding", label: "Encoding" },
  "--events": { key: "events", label: "Plain events" },
} as const satisfies Record<string, { key: keyof FileSettings; label: string }>;

export const VALUE_NAMES = {
  dateOrder: { dmy: "Day first", mdy: "Month first", ymd: "Year first" },
  timeUnit: { s: "Seconds", ms: "Milliseconds", us: "Microseconds", ns: "Nanoseconds" },
  decimalMark: { point: "Point", comma: "Comma" },
} as const;

const WORDS = [...Object.values(VALUE_NAMES).flatMap(Object.keys), "NAME"].join("|");
const FLAG = new RegExp(
  `(${Object.keys(CONTROLS).join("|")})(?: ('(?:[^']|'\\\\'')*'|\\S+=\\S*[^\\s.,;]|(?:${WORDS})\\b))?`,
);

export function namesControl(text: string): boolean {
  return FLAG.test(text);
}

/** Whether a file should be looked at before it is played. */
export function needsSettings({ failure, warnings, lacksSymbol, fields }: FilePreview): boolean {
  const mayBeMended =
    failure !== null && fields.length > 0 && /^No \w+ could be read/.test(failure);
  return lacksSymbol || mayBeMended || [failure ?? "", ...warnings].some(namesControl);
}

/** A control's name, or with `setting` a value that the advice suggests for it. */
export type AdvicePart =
  string | { label: string; setting?: [key: keyof FileSettings, value: string] };

export function adviceParts(message: string): AdvicePart[] {
  const text = message
    // The preview shows that row, and its controls show how a column is named.
    .replace(/Its first row is: .*\n/, "")
    .replace(/(, by name or by number from 1)?, such as --columns .*/, ".")
    .replace(/Name columns as they stand there.*/, "")
    .replace(/ Examples: --.*/, "")
    .replace(/\b([Aa])dd (?=--)/g, (_, letter) => (letter === "A" ? "Choose " : "choose "));
  const pieces = text.split(FLAG);
  const parts: AdvicePart[] = [pieces[0]!];
  for (let at = 1; at < pieces.length; at += 3) {
    const { key, label } = CONTROLS[pieces[at] as keyof typeof CONTROLS];
    const value = pieces[at + 1]?.replace(/^'(.*)'$/, "$1").replaceAll(`'\\''`, "'");
    const names: Record<string, string> = VALUE_NAMES[key as keyof typeof VALUE_NAMES] ?? {};
    const isExample = value === undefined || /\b(NAME|KEY|PATH)\b/.test(value);
    parts.push(
      isExample ? { label } : { label: names[value] ?? `${label} ${value}`, setting: [key, value] },
      pieces[at + 2]!,
    );
  }
  return parts.filter((part) => part !== "");
}

export function inControlNames(message: string): string {
  return adviceParts(message)
    .map((part) => (typeof part === "string" ? part : `“${part.label}”`))
    .join("");
}

/** By role, the column that `time=1,price=px` gives it. */
export function columnsByRole(columns = ""): Record<string, string> {
  const pairs = columns.split(",").flatMap((part) => {
    const [, role, column] = /^([^=]+)=(.*)$/.exec(part) ?? [];
    return role === undefined ? [] : [[role === "key" ? "symbol" : role, column!] as const];
  });
  return Object.fromEntries(pairs);
}

/** Columns are added to those that there are. An empty value takes a setting back. */
export function withSetting(
  settings: FileSettings,
  key: keyof FileSettings,
  value: string,
): FileSettings {
  if (key !== "columns") return { ...settings, [key]: value || undefined };
  const columns = Object.entries({ ...columnsByRole(settings.columns), ...columnsByRole(value) })
    .flatMap(([role, column]) => (column ? `${role}=${column}` : []))
    .join();
  return { ...settings, columns: columns || undefined };
}
