import { usageError } from "../errors";
import { type MemberShare, sharesOf } from "../trades/group-summary";
import { nounsFor } from "../trades/nouns";
import type { TradeSummary } from "../trades/summary";
import type { SymbolTable } from "../trades/symbols";
import type { Settings } from "./definition";
import { groupOf, rowSymbolOf } from "./groups";
import { type TapeView, UNSEEN } from "./tape-view";

/** A definition and the tape that it reads. */
export interface DefinedTape {
  readonly settings: Settings;
  readonly tape: TapeView;
}

/**
 * Windows are kept by key. A symbol's key is its number in the table, and a group's is the number of
 * the member that the table had first. The table only grows, so a key never changes, and can be stored.
 */
export class RowKeys {
  readonly symbols: SymbolTable;
  readonly #settings: Settings;

  constructor(settings: Settings, symbols: SymbolTable) {
    this.#settings = settings;
    this.symbols = symbols;
  }

  /** By a symbol's or a group's name, in any spelling. UNSEEN if no such trade has come. */
  find(name: string): number {
    const group = this.#settings.combine && groupOf(this.#settings, this.symbols.nameFor(name));
    const numbers = (group?.members ?? [name]).flatMap((each) => this.symbols.find(each) ?? []);
    return numbers.length > 0 ? Math.min(...numbers) : UNSEEN;
  }

  /** The key of a symbol's trades. */
  of(symbol: number): number {
    const member = this.memberOf(symbol);
    return member === null ? symbol : this.find(member);
  }

  /** The symbol's name if it is in a group, and otherwise null. */
  memberOf(symbol: number): string | null {
    const name = this.symbols.name(symbol);
    return groupOf(this.#settings, name)?.members.includes(name) ? name : null;
  }

  all(): number[] {
    const { names } = this.symbols;
    if (!this.#settings.combine) return [...names.keys()];
    return [...names.keys()].filter((symbol) => this.find(names[symbol]!) === symbol);
  }

  /** The `symbol` of its rows. */
  name(key: number): string {
    return rowSymbolOf(this.#settings, this.symbols.name(key));
  }

  /** Undefined if the key is no group's. */
  shares(key: number, summary: TradeSummary | null): MemberShare[] | undefined {
    const group = groupOf(this.#settings, this.symbols.name(key));
    return group && sharesOf(summary, group.members);
  }

  /** Before a symbol's first event. Two kinds of row with one name could not be told apart. */
  refuseGroupName(symbol: number): void {
    const name = this.symbols.name(symbol);
    if (!groupOf(this.#settings, name) || this.memberOf(symbol) !== null) return;
    const { trades, symbol: noun } = nounsFor(this.symbols.hasKeys);
    throw usageError(
      `combine has a group named ${name}, and the ${trades} have a ${noun} ${name} that is not in it. Rename the group, or add the ${noun} to it.`,
      "combine",
    );
  }
}

export function keysOf({ settings, tape }: DefinedTape): RowKeys {
  return new RowKeys(settings, tape.symbols);
}

/** The key that a read asks for by name. Undefined stands for all. */
export function keyNamed(name: string | undefined, defined: DefinedTape): number | undefined {
  return name === undefined ? undefined : keysOf(defined).find(name);
}

/** The symbols whose trades the rows of that name take: a group's members, less those that `symbols` omits. */
export function symbolsBehind(settings: Settings, name: string): readonly string[] {
  const members = groupOf(settings, name)?.members;
  return members?.filter((member) => settings.symbols?.includes(member) ?? true) ?? [name];
}

/** A group lacks trades when any member does. Nothing is known of one that the tape has never had. */
export function lacksTrades(
  { settings, tape }: DefinedTape,
  name: string,
  start: number,
  end: number,
): boolean {
  if (!groupOf(settings, name)) return tape.isIncomplete(name, start, end);
  return symbolsBehind(settings, name).some((member) => tape.isIncomplete(member, start, end));
}
