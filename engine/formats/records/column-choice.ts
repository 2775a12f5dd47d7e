import { quote, usageError } from "../../errors";
import { layoutFromNames } from "./header";
import { missingRoles, type RecordLayout, type Role, ROLES } from "./layout";

/** What `--columns` says: for each role a column's name, or its place counted from 0. */
export type ColumnChoice = ReadonlyMap<Role, string | number>;

const EXAMPLES = "Examples: --columns time,price,quantity or --columns time=ts,price=px,quantity=4";

/** Reads `time,price,-,quantity` or `time=ts,price=px,quantity=4`. */
export function parseColumnChoice(text: string | undefined): ColumnChoice | undefined {
  if (text === undefined) return undefined;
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
    const missing = missingRoles(chosenLayout(choice, [], text.split(",").length));
    if (missing.length > 0) refuse(`has no ${missing.join(" or ")}`);
  }
  return choice;
}

function roleNamed(word: string): Role | undefined {
  const usual = Object.keys(layoutFromNames([word]).columns)[0];
  return ROLES.find((role) => role === word) ?? ROLES.find((role) => role === usual);
}

/** The chosen columns, and the usual names for the roles left. A row with no header has no names. */
export function chosenLayout(
  choice: ColumnChoice | undefined,
  names: readonly string[],
  width = names.length,
): RecordLayout {
  if (!choice) return { ...layoutFromNames(names), width };
  const chosen: RecordLayout["columns"] = {};
  for (const [role, column] of choice) {
    const at = typeof column === "number" ? column : placeOf(column, names);
    if (at >= 0 && at < width) chosen[role] = at;
  }
  const layout = layoutFromNames(names);
  const taken = Object.values(chosen);
  const left = Object.entries(layout.columns).filter(
    ([role, at]) => !choice.has(role as Role) && !taken.includes(at),
  );
  const absent = [...choice].find(([role]) => chosen[role] === undefined)?.[1];
  const column = typeof absent === "string" ? quote(absent) : (absent ?? 0) + 1;
  return {
    columns: { ...Object.fromEntries(left), ...chosen },
    width,
    otherQuantities: choice.has("quantity") ? [] : layout.otherQuantities,
    timeRules:
      names.length > 0 && (chosen.time ?? layout.columns.time) === layout.columns.time
        ? layout.timeRules
        : {},
    fault: absent === undefined ? undefined : `it has no column ${column}, which --columns names`,
  };
}

function placeOf(column: string, names: readonly string[]): number {
  const exact = names.indexOf(column);
  return exact >= 0
    ? exact
    : names.findIndex((name) => name.toLowerCase() === column.toLowerCase());
}
