import { checkKey, normalizeSymbol } from "../trades/symbols";
import { escapeKey, splitKeys, unescapeKey } from "./key-lists";
import { SYMBOLS_MAX } from "./key-values";
import { refuse } from "./window-shape";

/** The `combine` key: symbols that share windows. */

export const MEMBERS_MAX = 16;

interface GroupSyntax {
  split: typeof splitKeys;
  read: (spelling: string) => string;
  noun: string;
  example: string;
}

const SYMBOL_GROUPS: GroupSyntax = {
  split: (text, mark) => text.split(mark),
  read: normalizeSymbol,
  noun: "symbol",
  example: "BTC=BTCUSDT+BTCUSDT.P",
};

const KEY_GROUPS: GroupSyntax = {
  split: splitKeys,
  read: (spelling) => checkKey(unescapeKey(spelling)),
  noun: "key",
  example: "shop=/cart+/checkout",
};

export interface SymbolGroup {
  /** The `symbol` of its rows. It may be one of its own members' too. */
  readonly name: string;
  readonly members: readonly string[];
}

interface Combining {
  readonly combine: readonly SymbolGroup[] | null;
}

const indexes = new WeakMap<readonly SymbolGroup[], Map<string, SymbolGroup>>();

/** The group that has this name, or this member. */
export function groupOf({ combine }: Combining, symbol: string): SymbolGroup | undefined {
  if (!combine) return undefined;
  let index = indexes.get(combine);
  if (!index) {
    const entries = combine.flatMap((group) =>
      [group.name, ...group.members].map((name) => [name, group] as const),
    );
    indexes.set(combine, (index = new Map(entries)));
  }
  return index.get(symbol);
}

/** The `symbol` of the rows that hold this symbol's trades: its group's name, or else its own. */
export function rowSymbolOf(settings: Combining, symbol: string): string {
  return groupOf(settings, symbol)?.name ?? symbol;
}

/** The symbols whose trades share rows with this one, or are in the group of this name. */
export function membersOf(settings: Combining, symbol: string): readonly string[] {
  return groupOf(settings, symbol)?.members ?? [symbol];
}

/** A list of symbols, with a group's members in place of a name that is only the group's. */
export function withMembers(settings: Combining, symbols: readonly string[]): string[] {
  const expanded = symbols.flatMap((symbol) => {
    const members = membersOf(settings, symbol);
    return members.includes(symbol) ? [symbol] : members;
  });
  return [...new Set(expanded)];
}

/** As a definition holds it. */
export function formatGroup({ name, members }: SymbolGroup): string {
  return `${name}=${members.join("+")}`;
}

/** As a definition of plain events holds it. */
export function formatKeyGroup({ name, members }: SymbolGroup): string {
  return formatGroup({ name: escapeKey(name), members: members.map(escapeKey) });
}

/** From a list of groups, or a text with commas between them. */
export function readGroups(value: unknown, ofKeys = false): SymbolGroup[] | null {
  if (value === undefined || value === null) return null;
  const syntax = ofKeys ? KEY_GROUPS : SYMBOL_GROUPS;
  const { example, noun } = syntax;
  const given: unknown = typeof value === "string" ? [value] : value;
  if (!Array.isArray(given) || given.length === 0 || given.some((at) => typeof at !== "string"))
    return refuse("combine", JSON.stringify(value), "must list one group or more", example);
  const groups: SymbolGroup[] = [];
  const owners = new Map<string, SymbolGroup>();
  let membersInAll = 0;
  for (const text of given.flatMap((each: string) => syntax.split(each, ","))) {
    const group = readGroup(text, syntax);
    if ((membersInAll += group.members.length) > SYMBOLS_MAX)
      refuse("combine", text, `takes it past the limit of ${SYMBOLS_MAX} ${noun}s`, example);
    for (const symbol of new Set([group.name, ...group.members])) {
      const other = owners.get(symbol);
      if (other) refuse("combine", text, describeClash(symbol, group, other, noun), example);
      owners.set(symbol, group);
    }
    groups.push(group);
  }
  return groups;
}

function readGroup(text: string, { split, read, example, noun }: GroupSyntax): SymbolGroup {
  const fail = (fault: string): never => refuse("combine", text, fault, example);
  const symbolOf = (spelling: string, what: string): string => {
    try {
      return read(spelling);
    } catch {
      return fail(`has a ${what} that is empty or too long`);
    }
  };
  const [name = "", list, ...more] = split(text, "=");
  if (list === undefined || more.length > 0 || split(name, "+").length > 1)
    return fail(`is not a name, = and ${noun}s with + between them`);
  if (list.trim() === "") fail("has no members");
  const spellings = split(list, "+");
  if (spellings.length > MEMBERS_MAX) fail(`has more than the limit of ${MEMBERS_MAX} members`);
  const members = spellings.map((spelling) => symbolOf(spelling, "member"));
  const repeated = members.find((member, at) => members.indexOf(member) < at);
  if (repeated !== undefined) fail(`lists ${repeated} twice`);
  return { name: symbolOf(name, "name"), members };
}

function describeClash(
  symbol: string,
  group: SymbolGroup,
  other: SymbolGroup,
  noun: string,
): string {
  if (symbol === group.name && symbol === other.name) return `is a second group named ${symbol}`;
  if (symbol === other.name) return `has ${symbol} as a member, and that is another group's name`;
  if (symbol === group.name) return `is named ${symbol}, and that is a member of ${other.name}`;
  return `has ${symbol}, which is in ${other.name} already. A ${noun} can be in only one group`;
}
