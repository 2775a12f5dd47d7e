import { overlapsAny } from "../../time/spans";
import type { SymbolGroup } from "../groups";
import type { Coverage } from "./coverage";

/** The coverage of the rows that bear one name: a symbol's own, or that of each member of a group. */
export class RowCoverage {
  readonly symbol: string;
  /** Of a group, only those that the tape has or the source follows. */
  readonly members: readonly Coverage[];
  readonly group: SymbolGroup | undefined;

  constructor(symbol: string, members: readonly Coverage[], group: SymbolGroup | undefined) {
    this.symbol = symbol;
    this.members = members;
    this.group = group;
  }

  /** From when the tape has the trades of every member that it has any of. Null if it has none. */
  get tradesFrom(): number | null {
    const times = this.members.flatMap(({ tradesFrom }) => tradesFrom ?? []);
    return times.length > 0 ? Math.max(...times) : null;
  }

  /** From when it has those of any member. */
  get firstTradesFrom(): number | null {
    const times = this.members.flatMap(({ tradesFrom }) => tradesFrom ?? []);
    return times.length > 0 ? Math.min(...times) : null;
  }

  /** Klines stand for the time before the tape. */
  get startsWithKlines(): boolean {
    return this.members.some(({ fromKlines }) => fromKlines[0]?.from === 0);
  }

  isAllKlines(from: number, to: number): boolean {
    return this.members.every((member) => member.isAllKlines(from, to));
  }

  /** Some of the tape's trades in that time may be counted by klines too. */
  isDoubled(from: number, to: number): boolean {
    return this.members.some(({ doubled }) => overlapsAny(doubled, from, to));
  }

  unitStart(time: number): number {
    return Math.min(time, ...this.members.map((member) => member.unitStart(time)));
  }

  tapeLacks(from: number, to: number): boolean {
    return this.members.some((member) => member.tapeLacks(from, to));
  }

  lacks(from: number, to: number): boolean {
    return this.members.some((member) => member.lacks(from, to));
  }
}

export function ofEachSymbol(coverages: Iterable<RowCoverage>): Coverage[] {
  return [...coverages].flatMap(({ members }) => members);
}
