import { quote, usageError } from "../../errors";
import type { SourceOptions } from "../../io/trade-source";
import { eventLayoutFromNames, layoutFromNames } from "./header";
import { missingRoles, type RecordLayout, type Role, ROLES } from "./layout";

/** What `--columns` says: for each role a column's name, or its place counted from 0. */
type ChosenColumns = ReadonlyMap<Role, string | number>;

/** How the user wants a record's columns found. With neither flag there is no choice. */
export interface ColumnChoice {
  columns: ChosenColumns;
  events: boolean;
}

const EXAMPLES = "Examples: --columns time,price,quantity or --columns time=ts,price=px,quantity=4";

export function parseColumnChoice({
  columns,
  events = false,
}: Pick<SourceOptions, "columns" | "events">): ColumnChoice | undefined {
  if (columns !== undefined) return { columns: parseColumns(columns, events), events };
  return events ? { columns: new Map(), events } : undefined;
}

/** Reads `time,price,-,quantity` or `time=ts,price=px,quantity=4`. */
function parseColumns(text: string, events: boolean): ChosenColumns {
  const refuse = (fault: string): never => {
    throw usageError(`--columns ${fault}. ${EXAMPLES}`, "columns");
  };
  const choice = new Map<Role, string | number>();
  for (const [place, part] of text.split(",").entries()) {
    const [word = "", ...rest] = part.split("=").map((side) => side.trim());
    if (/^(|-|_|skip)$/.test(word) && rest.length === 0) continue;
    const role =
      roleNamed(word) ?? refuse(`has ${quote(word)}, which is none of ${ROLES.join(", ")} or -`);
    if (choice.has(role)) refuse(`names ${role} twice`);
    const column = rest.join("=");
    if (rest.length > 0 && /^0*$/.test(column))
      refuse(`needs a name or a number from 1 for ${role}`);
    choice.set(
      role,
      rest.length === 0 ? place : /^\d+$/.test(column) ? Number(column) - 1 : column,
    );
  }
  if (!text.includes("=")) {
    const missing = missingRoles(
      chosenLayout({ columns: choice, events }, [], text.split(",").length),
    );
    if (missing.length > 0) refuse(`has no ${missing.join(" or ")}`);
  }
  return choice;
}

function roleNamed(word: string): Role | undefined {
  if (word === "key") return "symbol";
  const usual = Object.keys(layoutFromNames([word]).columns)[0];
  return ROLES.find((role) => role === word) ?? ROLES.find((role) => role === usual);
}

/** The chosen columns, and the usual names for the roles left. A row with no header has no names. */
export function chosenLayout(
  given: ColumnChoice | undefined,
  names: readonly string[],
  width = names.length,
): RecordLayout {
  const layout = given?.events ? eventLayoutFromNames(names) : layoutFromNames(names);
  const choice = given?.columns;
  if (!choice?.size) return { ...layout, width };
  const chosen: RecordLayout["columns"] = {};
  for (const [role, column] of choice) {
    const at = typeof column === "number" ? column : placeOf(column, names);
    if (at >= 0 && at < width) chosen[role] = at;
  }
  const taken = Object.values(chosen);
  const left = Object.entries(layout.columns).filter(
    ([role, at]) => !choice.has(role as Role) && !taken.includes(at),
  );
  const absent = [...choice].find(([role]) => chosen[role] === undefined)?.[1];
  const column = typeof absent === "string" ? quote(absent) : (absent ?? 0) + 1;
  return {
    columns: { ...Object.fromEntries(left), ...chosen },
    width,
    events: layout.events,
    otherQuantities: choice.has("quantity") ? [] : layout.otherQuantities,
    timeRules:
      names.length > 0 && (chosen.time ?? layout.columns.time) === layout.columns.time
        ? layout.timeRules
        : {},
    fault: absent === undefined ? undefined : `it has no column ${column}, which --columns names`,
  };
}

export function placeOf(column: string, names: readonly string[]): number {
  const exact = names.indexOf(column);
  return exact >= 0
    ? exact
    : names.findIndex((name) => name.toLowerCase() === column.toLowerCase());
}
