/** At least this many of the newest ids are remembered, and at most twice as many. */
export const ID_HORIZON = 1_000_000;
const SLOTS_MIN = 1 << 10;
/** A slot holds two words of an id's hash, and one of its row's contents. */
const WORDS = 3;
/** These stand in place of contents. */
const [EMPTY, SHARED] = [0, 1];

/** `reused`: the id was seen with other contents, now or before, so it tells no duplicates. */
export type IdSighting = "new" | "repeat" | "reused";

/** The newest ids, as hashes of 64 bits, in two generations of 24 MiB at most. */
export class RecentIds {
  readonly #horizon: number;
  #newer: Int32Array = new Int32Array(WORDS * SLOTS_MIN);
  #older: Int32Array = new Int32Array(WORDS);
  #count = 0;

  constructor(horizon = ID_HORIZON) {
    this.#horizon = horizon;
  }

  /** `contents` is a hash of what else the row holds. */
  see(id: string, contents: number): IdSighting {
    let [high, low] = [0x811c9dc5, id.length];
    for (let at = 0; at < id.length; at++) {
      high = stir(high, id.charCodeAt(at));
      low = Math.imul(low ^ high, 0x2c1b3c6d) + id.charCodeAt(at);
    }
    low = stir(low, 0);
    const stored = contents | 2;
    for (const table of [this.#newer, this.#older]) {
      const at = slotIn(table, high, low) + 2;
      if (table[at] === stored) return "repeat";
      if (table[at] === EMPTY) continue;
      table[at] = SHARED;
      return "reused";
    }
    this.#makeRoom();
    put(this.#newer, high, low, stored);
    this.#count++;
    return "new";
  }

  #makeRoom(): void {
    const full = this.#newer;
    if (this.#count >= this.#horizon) {
      this.#newer =
        this.#older.length === full.length ? this.#older.fill(0) : new Int32Array(full.length);
      this.#older = full;
      this.#count = 0;
    } else if (2 * WORDS * this.#count >= full.length) {
      this.#newer = new Int32Array(2 * full.length);
      for (let at = 0; at < full.length; at += WORDS) {
        if (full[at + 2] !== EMPTY) put(this.#newer, full[at]!, full[at + 1]!, full[at + 2]!);
      }
    }
  }
}

/** Mixes a word into a hash. */
export function stir(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Where the hash is, or else the free slot that it would take. */
function slotIn(table: Int32Array, high: number, low: number): number {
  let at = WORDS * (low & (table.length / WORDS - 1));
  while (table[at + 2] !== EMPTY && (table[at] !== high || table[at + 1] !== low)) {
    at = (at + WORDS) % table.length;
  }
  return at;
}

function put(table: Int32Array, high: number, low: number, contents: number): void {
  const at = slotIn(table, high, low);
  table[at] = high;
  table[at + 1] = low;
  table[at + 2] = contents;
}
