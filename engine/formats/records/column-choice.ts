import { quote, usageError } from "../../errors";
import type { SourceOptions } from "../../io/trade-source";
import { eventLayoutFromNames, layoutFromNames } from "./header";
import { missingRoles, type RecordLayout, type Role, ROLES } from "./layout";

/** What `--columns` says: for each role a column's name, or its place counted from 0. */
type ChosenColumns = ReadonlyMap<Role, string | number>;

/** How the user wants a record's columns found. With neither flag there is no choice. */
export interface ColumnChoice {
  columns: ChosenColumns;
  /** The places of the columns that `-` skips, and the roles that `role=-` leaves with none. */
  skipped: ReadonlySet<number | Role>;
  events: boolean;
}

const EXAMPLES = "Examples: --columns time,price,quantity or --columns time=ts,price=px,quantity=4";

export function parseColumnChoice({
  columns,
  events = false,
}: Pick<SourceOptions, "columns" | "events">): ColumnChoice | undefined {
  if (columns !== undefined) return parseColumns(columns, events);
  return events ? { columns: new Map(), skipped: new Set(), events } : undefined;
}

/** Reads `time,price,-,quantity` or `time=ts,price=px,quantity=4`. */
function parseColumns(text: string, events: boolean): ColumnChoice {
  const refuse = (fault: string): never => {
    throw usageError(`--columns ${fault}. ${EXAMPLES}`, "columns");
  };
  const choice = new Map<Role, string | number>();
  const skipped = new Set<number | Role>();
  const given = { columns: choice, skipped, events };
  for (const [place, part] of text.split(",").entries()) {
    const [word = "", ...rest] = part.split("=").map((side) => side.trim());
    if (/^(|-|_|skip)$/.test(word) && rest.length === 0) {
      if (word !== "" || !text.includes("=")) skipped.add(place);
      continue;
    }
    const role =
      roleNamed(word) ?? refuse(`has ${quote(word)}, which is none of ${ROLES.join(", ")} or -`);
    if (choice.has(role) || skipped.has(role)) refuse(`names ${role} twice`);
    const column = rest.join("=");
    if (column === "-") {
      skipped.add(role);
      continue;
    }
    if (rest.length > 0 && /^0*$/.test(column))
      refuse(`needs a name or a number from 1 for ${role}`);
    choice.set(
      role,
      rest.length === 0 ? place : /^\d+$/.test(column) ? Number(column) - 1 : column,
    );
  }
  if (!text.includes("=")) {
    const missing = missingRoles(chosenLayout(given, [], text.split(",").length));
    if (missing.length > 0) refuse(`has no ${missing.join(" or ")}`);
  }
  return given;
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
  if (!given || given.columns.size + given.skipped.size === 0) return { ...layout, width };
  const { columns: choice, skipped } = given;
  const usual = layout.columns;
  const chosen: RecordLayout["columns"] = {};
  for (const [role, column] of choice) {
    const at = typeof column === "number" ? column : placeOf(column, names);
    if (at >= 0 && at < width) chosen[role] = at;
  }
  const taken = Object.values(chosen);
  // A skipped column still shows whose layout this is, but none of its cells is read.
  const unread = [...skipped].map((one) => (typeof one === "number" ? one : usual[one]));
  const isRead = (at: number): boolean => taken.includes(at) || !unread.includes(at);
  const left = Object.entries(usual).filter(
    ([role, at]) => !choice.has(role as Role) && !taken.includes(at) && isRead(at),
  );
  const isUsual = (role: Role): boolean => (chosen[role] ?? usual[role]) === usual[role];
  const absent = [...choice].find(([role]) => chosen[role] === undefined)?.[1];
  const column = typeof absent === "string" ? quote(absent) : (absent ?? 0) + 1;
  return {
    ...layout,
    columns: { ...Object.fromEntries(left), ...chosen },
    width,
    names: names.map((name, at) => (isRead(at) ? name : "")),
    hints: Object.fromEntries(Object.entries(layout.hints ?? {}).filter(([, at]) => isRead(at))),
    kindColumns: layout.kindColumns?.filter(isRead),
    otherQuantities: layout.otherQuantities?.filter(
      ({ at }) => !choice.has("quantity") && isRead(at),
    ),
    sideIs: isUsual("side") ? layout.sideIs : undefined,
    // Whoever names the columns knows what they hold.
    klines: false,
    ownNames: false,
    timeRules: names.length > 0 && isUsual("time") ? layout.timeRules : {},
    fault: absent === undefined ? undefined : `it has no column ${column}, which --columns names`,
  };
}

export function placeOf(column: string, names: readonly string[]): number {
  const exact = names.indexOf(column);
  return exact >= 0
    ? exact
    : names.findIndex((name) => name.toLowerCase() === column.toLowerCase());
}
