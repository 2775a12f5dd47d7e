import { countWhile } from "../time/search";

/** Numbers in a block, at two to a range, before it is split. Small blocks keep inserts cheap. */
const BLOCK_LENGTH_MAX = 1024;

/** A set of ids, kept as ranges: consecutive ids cost nothing, and each hole 16 bytes. */
export class SeenIds {
  /** Each is `[from, to, from, to, …]`, ascending, with both ends included. */
  readonly #blocks: number[][] = [];
  /** The highest range, which is in no block. Nearly every id extends it. */
  #topFrom = Infinity;
  #topTo = -Infinity;

  constructor(ranges: readonly number[] = []) {
    for (let at = 0; at < ranges.length; at += 2) this.#startTop(ranges[at]!, ranges[at + 1]!);
  }

  /** Returns whether the id is new. */
  add(id: number): boolean {
    if (id === this.#topTo + 1) this.#topTo = id;
    else if (id > this.#topTo) this.#startTop(id, id);
    else return id < this.#topFrom && this.#addBelowTop(id);
    return true;
  }

  get highest(): number {
    return this.#topTo;
  }

  /** Adds every id from the highest up to this one. */
  extendTo(id: number): void {
    this.#topTo = id;
  }

  /** `[from, to, from, to, …]`, as the constructor takes them. */
  ranges(): number[] {
    if (this.#topTo < 0) return [];
    // Every commit calls this, and `flat` would take far longer than `concat`.
    return ([] as number[]).concat(...this.#blocks, [this.#topFrom, this.#topTo]);
  }

  /** Forgets whole blocks of the lowest ranges, as long as at least that many ranges stay. */
  keepHighest(ranges: number): void {
    const blocks = this.#blocks;
    let first = blocks.length;
    for (let kept = 0; first > 0 && kept < ranges;) kept += blocks[--first]!.length / 2;
    blocks.splice(0, first);
  }

  #startTop(from: number, to: number): void {
    if (this.#topTo >= 0) {
      const last = this.#blocks.at(-1);
      if (last && last.length < BLOCK_LENGTH_MAX) last.push(this.#topFrom, this.#topTo);
      else this.#blocks.push([this.#topFrom, this.#topTo]);
    }
    this.#topFrom = from;
    this.#topTo = to;
  }

  #addBelowTop(id: number): boolean {
    const blocks = this.#blocks;
    if (blocks.length === 0) blocks.push([]);
    const index = Math.max(0, countWhile(blocks.length, (at) => blocks[at]![0]! <= id) - 1);
    const block = blocks[index]!;
    const next = 2 * countWhile(block.length / 2, (at) => block[2 * at]! <= id);
    const toBefore = block[next - 1] ?? -Infinity;
    if (id <= toBefore) return false;

    const joinsNext = block[next] === id + 1;
    if (id === toBefore + 1 && joinsNext) block.splice(next - 1, 2);
    else if (id === toBefore + 1) block[next - 1] = id;
    else if (joinsNext) block[next] = id;
    else block.splice(next, 0, id, id);

    if (block.length > BLOCK_LENGTH_MAX)
      blocks.splice(index + 1, 0, block.splice(BLOCK_LENGTH_MAX / 2));
    this.#joinTop();
    return true;
  }

  #joinTop(): void {
    const last = this.#blocks.at(-1)!;
    if (last.at(-1) !== this.#topFrom - 1) return;
    last.pop();
    this.#topFrom = last.pop()!;
    if (last.length === 0) this.#blocks.pop();
  }
}
