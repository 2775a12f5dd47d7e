const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint =>
  wrap(wrap(value) << bits) | (wrap(value) >> (64n - bits));
const round = (lane: bigint, word: bigint): bigint =>
  wrap(rotate(lane + word * PRIME_2, 31n) * PRIME_1);

/** XXH64 with a seed of 0, which is zstd's checksum. Its decoder passes over that unread. */
export class XxHash64 {
  readonly #lanes = BigUint64Array.of(PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1);
  #rest = Buffer.alloc(0);
  length = 0;

  add(chunk: Uint8Array): void {
    const bytes = Buffer.concat([this.#rest, chunk]);
    const end = bytes.length - (bytes.length % STRIPE_BYTES);
    const view = new DataView(bytes.buffer, bytes.byteOffset, end);
    const lanes = this.#lanes;
    // Written out with `asUintN` at each step, V8 keeps these in registers and allocates nothing.
    for (let at = 0; at < end; at += 8) {
      const lane = (at >> 3) & 3;
      const product = BigInt.asUintN(64, view.getBigUint64(at, true) * 0xc2b2ae3d27d4eb4fn);
      const sum = BigInt.asUintN(64, lanes[lane]! + product);
      const turned = BigInt.asUintN(64, BigInt.asUintN(64, sum * 0x80000000n) | (sum >> 33n));
      lanes[lane] = BigInt.asUintN(64, turned * 0x9e3779b185ebca87n);
    }
    this.#rest = bytes.subarray(end);
    this.length += chunk.length;
  }

  /** The low 32 bits, which are all that zstd stores. */
  checksum(): number {
    const rest = this.#rest;
    let hash = (this.length < STRIPE_BYTES ? PRIME_5 : this.#joinLanes()) + BigInt(this.length);
    let at = 0;
    for (; at + 8 <= rest.length; at += 8) {
      hash = rotate(hash ^ round(0n, rest.readBigUInt64LE(at)), 27n) * PRIME_1 + PRIME_4;
    }
    for (; at + 4 <= rest.length; at += 4) {
      hash = rotate(hash ^ (BigInt(rest.readUInt32LE(at)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
    }
    for (const byte of rest.subarray(at)) {
      hash = rotate(hash ^ (BigInt(byte) * PRIME_5), 11n) * PRIME_1;
    }
    hash = wrap(hash);
    hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
    hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
    return Number(BigInt.asUintN(32, hash ^ (hash >> 32n)));
  }

  #joinLanes(): bigint {
    let hash = 0n;
    for (const [lane, bits] of [1n, 7n, 12n, 18n].entries())
      hash += rotate(this.#lanes[lane]!, bits);
    for (const lane of this.#lanes) hash = (hash ^ round(0n, lane)) * PRIME_1 + PRIME_4;
    return hash;
  }
}
