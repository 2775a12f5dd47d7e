import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { endianness } from "node:os";

// Byte offsets in the structures of LMDB's data format 2, as its mdb.c describes them.
const PAGE = { number: 0, commit: 8, flags: 18, pointerBytes: 20, overflowPages: 20, body: 24 };
const META = { magic: 24, version: 28, pageBytes: 48, lastPage: 144, commit: 152, end: 160 };
const TREES = { free: 48, records: 96 };
const TREE = { depth: 6, entries: 32, root: 40 };
const NODE = { flags: 4, keyBytes: 6, key: 8 };
const OVERFLOW = { first: 0, pages: 16, end: 24 };
const PAGE_KIND = { branch: 1, leaf: 2, overflow: 4, meta: 8 };
const PAGE_KIND_MASK = 0xff;
const NODE_OVERFLOWS = 1;
const MAGIC = 0xbeefc0de;
const VERSION = 2;
const DEPTH_MAX = 32;

/** Those offsets hold on 64-bit, little-endian machines. */
export const IS_LAYOUT_KNOWN = endianness() === "LE" && process.arch.endsWith("64");

/** Its message goes on from the file's name: "is cut short…". */
export class FileDamage extends Error {}

export interface StoredRecord {
  key: Buffer;
  /** What it takes of the file. */
  bytes: number;
  value(): Buffer;
  /** Throws unless the pages of a large value start as they should. That costs a read. */
  checkOverflow(): void;
}

const numberAt = (bytes: Buffer, at: number): number =>
  bytes.readUInt32LE(at) + bytes.readInt32LE(at + 4) * 2 ** 32;

/**
 * An LMDB file, read with plain reads. LMDB maps its file and trusts it, so damage there ends the
 * process with a signal. Here it throws FileDamage.
 */
export class LmdbFile {
  readonly descriptor: number;
  #knownBytes = 0;

  constructor(path: string) {
    this.descriptor = openSync(path, "r");
  }

  /** Both meta pages, as they are. Every commit changes one of them. */
  header(): Buffer {
    const first = this.#read(0, META.end);
    if (first.length < META.end) return first;
    return Buffer.concat([first, this.#read(first.readUInt32LE(META.pageBytes), META.end)]);
  }

  /** Reads a tree's own pages, and none that only hold a large value. */
  *records(header: Buffer, tree: keyof typeof TREES = "records"): Generator<StoredRecord> {
    const meta = this.#newestMeta(header);
    const depth = meta.readUInt16LE(TREES[tree] + TREE.depth);
    const root = numberAt(meta, TREES[tree] + TREE.root);
    if (depth > DEPTH_MAX || (depth === 0) !== (root === -1)) throw damagedHeader();
    let missing = numberAt(meta, TREES[tree] + TREE.entries);
    for (const record of depth === 0 ? [] : this.#recordsUnder(meta, root, depth)) {
      if (--missing < 0) break;
      yield record;
    }
    if (missing !== 0) throw new FileDamage("does not hold the records that its header counts");
  }

  /** LMDB writes wherever these lists say that there is room. */
  checkFreeLists(header: Buffer): void {
    const pages = numberAt(this.#newestMeta(header), META.lastPage) + 1;
    for (const record of this.records(header, "free")) {
      record.checkOverflow();
      const list = record.value();
      const length = list.length < 8 ? -1 : numberAt(list, 0);
      let isSound = length >= 0 && length < list.length / 8;
      // A negative entry is the length of a run of pages.
      for (let at = 1; isSound && at <= length; at++)
        isSound = Math.abs(numberAt(list, at * 8)) <= pages;
      if (!isSound) throw new FileDamage("has a damaged list of free pages");
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }

  #newestMeta(header: Buffer): Buffer {
    if (header.length === 0) throw new FileDamage("is empty");
    const [first, second] = [header.subarray(0, META.end), header.subarray(META.end)];
    if (first.length < META.end) throw this.#cut();
    if (!isMeta(first)) throw new FileDamage("does not start as a Tidemark database does");
    if (second.length < META.end) throw this.#cut();
    const pageBytes = first.readUInt32LE(META.pageBytes);
    if (!isMeta(second) || second.readUInt32LE(META.pageBytes) !== pageBytes) throw damagedHeader();
    this.#requireBytes(2 * pageBytes);
    return numberAt(first, META.commit) >= numberAt(second, META.commit) ? first : second;
  }

  *#recordsUnder(meta: Buffer, number: number, depth: number): Generator<StoredRecord> {
    const pageBytes = meta.readUInt32LE(META.pageBytes);
    const page = this.#page(meta, number, depth > 1 ? PAGE_KIND.branch : PAGE_KIND.leaf, pageBytes);
    const nodesFrom = PAGE.body + page.readUInt16LE(PAGE.pointerBytes);
    if (nodesFrom === PAGE.body || nodesFrom > pageBytes) throw damagedPage(meta, number);

    for (let pointer = PAGE.body; pointer + 2 <= nodesFrom; pointer += 2) {
      const node = PAGE.body + page.readUInt16LE(pointer);
      if (node < nodesFrom || node + NODE.key > pageBytes) throw damagedPage(meta, number);
      const keyEnd = node + NODE.key + page.readUInt16LE(node + NODE.keyBytes);
      if (keyEnd > pageBytes) throw damagedPage(meta, number);
      if (depth === 1) yield this.#record(meta, page, node, keyEnd);
      else yield* this.#recordsUnder(meta, page.readUIntLE(node, 6), depth - 1);
    }
  }

  #record(meta: Buffer, page: Buffer, node: number, keyEnd: number): StoredRecord {
    const key = page.subarray(node + NODE.key, keyEnd);
    const length = page.readUInt32LE(node);
    const flags = page.readUInt16LE(node + NODE.flags);
    const end = keyEnd + (flags === NODE_OVERFLOWS ? OVERFLOW.end : length);
    const damaged = (): FileDamage => damagedPage(meta, numberAt(page, PAGE.number));
    if (key.length === 0 || flags > NODE_OVERFLOWS || end > page.length) throw damaged();
    if (flags === 0)
      return {
        key,
        bytes: end - node,
        value: () => page.subarray(keyEnd, end),
        checkOverflow() {},
      };

    const first = numberAt(page, keyEnd + OVERFLOW.first);
    const pages = numberAt(page, keyEnd + OVERFLOW.pages);
    const isInside = first >= 2 && first + pages - 1 <= numberAt(meta, META.lastPage);
    if (!isInside || PAGE.body + length > pages * page.length) throw damaged();
    const start = first * page.length + PAGE.body;
    this.#requireBytes(start + length);
    return {
      key,
      bytes: end - node + pages * page.length,
      value: () => this.#read(start, length),
      checkOverflow: () => {
        const head = this.#page(meta, first, PAGE_KIND.overflow, PAGE.body);
        if (head.readUInt32LE(PAGE.overflowPages) !== pages) throw damagedPage(meta, first);
      },
    };
  }

  #page(meta: Buffer, number: number, kind: number, length: number): Buffer {
    if (number < 2 || number > numberAt(meta, META.lastPage))
      throw new FileDamage("refers to a page that it doesn't have");
    const page = this.#read(number * meta.readUInt32LE(META.pageBytes), length);
    if (page.length < length) throw this.#cut();
    const isSound =
      numberAt(page, PAGE.number) === number &&
      page.readBigUInt64LE(PAGE.commit) <= meta.readBigUInt64LE(META.commit) &&
      (page.readUInt16LE(PAGE.flags) & PAGE_KIND_MASK) === kind;
    if (isSound) return page;
    throw damagedPage(meta, number);
  }

  /** Only what records use must be there: a sound file may lack its last pages, if they are free. */
  #requireBytes(end: number): void {
    if (end > this.#knownBytes) this.#knownBytes = fstatSync(this.descriptor).size;
    if (end > this.#knownBytes) throw this.#cut();
  }

  #cut(): FileDamage {
    const { size } = fstatSync(this.descriptor);
    return new FileDamage(`is cut short, at ${size.toLocaleString("en")} bytes`);
  }

  #read(start: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, start));
  }
}

function isMeta(meta: Buffer): boolean {
  const pageBytes = meta.readUInt32LE(META.pageBytes);
  return (
    (meta.readUInt16LE(PAGE.flags) & PAGE_KIND.meta) !== 0 &&
    meta.readUInt32LE(META.magic) === MAGIC &&
    meta.readUInt16LE(META.version) === VERSION &&
    pageBytes >= 256 &&
    pageBytes <= 65_536 &&
    Number.isInteger(Math.log2(pageBytes))
  );
}

function damagedHeader(): FileDamage {
  return new FileDamage("has a damaged header");
}

function damagedPage(meta: Buffer, number: number): FileDamage {
  const at = number * meta.readUInt32LE(META.pageBytes);
  return new FileDamage(`has a damaged page at byte ${at.toLocaleString("en")}`);
}
