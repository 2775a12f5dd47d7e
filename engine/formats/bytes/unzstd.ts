import { setImmediate as nextTurn } from "node:timers/promises";
import { Decompress } from "fzstd";
import { messageOf, TidemarkError } from "../../errors";
import { cutShort } from "../faults";
import type { Chunks } from "./chunks";
import { XxHash64 } from "./xxhash64";

const FRAME_MAGIC = 0xfd2fb528;
/** With any last digit. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const BLOCK_BYTES_MAX = 1 << 17;
/** The window is held in memory. This is also the most that the zstd command takes unasked. */
const WINDOW_BYTES_MAX = 128 << 20;
/** The decoder misreads a match that lies further back than this. */
const DISTANCE_MAX = (64 << 20) - 4;
const REPEATED_BYTE = 1;

interface FrameHeader {
  bytes: Buffer;
  window: number;
  size: number | undefined;
  hasChecksum: boolean;
}

/**
 * Unpacks zstd, a block at a time. The frames are taken apart here, since the decoder checks no
 * size or checksum, and would unpack all that it is given at once.
 */
export async function* unzstd(name: string, packed: Chunks): AsyncGenerator<Uint8Array> {
  const frames = new ZstdFrames(name, packed);
  while ((await packed.look(1)).length > 0) yield* frames.next();
}

class ZstdFrames {
  readonly #name: string;
  readonly #packed: Chunks;

  constructor(name: string, packed: Chunks) {
    this.#name = name;
    this.#packed = packed;
  }

  async *next(): AsyncGenerator<Uint8Array, void> {
    const start = await this.#take(4);
    const magic = start.readUInt32LE();
    if (magic === FRAME_MAGIC) return yield* this.#blocks(await this.#header(start));
    if (magic >>> 4 !== SKIPPABLE_MAGIC >>> 4) {
      throw cutShort(this.#name, "what follows a zstd frame is no frame");
    }
    for (let left = (await this.#take(4)).readUInt32LE(); left > 0; left -= BLOCK_BYTES_MAX) {
      await this.#take(Math.min(left, BLOCK_BYTES_MAX));
    }
  }

  async #header(magic: Buffer): Promise<FrameHeader> {
    const flags = (await this.#take(1))[0]!;
    const isOneSegment = (flags & 0x20) !== 0;
    const windowField = await this.#take(isOneSegment ? 0 : 1);
    const dictionary = await this.#take([0, 1, 2, 4][flags & 3]!);
    const sizeField = await this.#take([+isOneSegment, 2, 4, 8][flags >> 6]!);
    if (dictionary.some((byte) => byte !== 0)) {
      const fault = "it was packed with a zstd dictionary. Unpack it first, with zstd -d -D";
      throw new TidemarkError("input", `Can't read ${this.#name}: ${fault}.`);
    }
    const stated = sizeField.reduceRight((sum, byte) => sum * 256 + byte, 0);
    const size = sizeField.length === 0 ? undefined : stated + (sizeField.length === 2 ? 256 : 0);
    const [code = 0] = windowField;
    const window = isOneSegment ? size! : 2 ** (7 + (code >> 3)) * (8 + (code & 7));
    if (window > WINDOW_BYTES_MAX) throw this.#tooWide(window, "the limit of 128 MiB");
    const bytes = Buffer.concat([magic, Buffer.of(flags), windowField, dictionary, sizeField]);
    return { bytes, window, size, hasChecksum: (flags & 4) !== 0 };
  }

  async *#blocks({
    bytes,
    window,
    size,
    hasChecksum,
  }: FrameHeader): AsyncGenerator<Uint8Array, void> {
    const unpacked: Uint8Array[] = [];
    const decoder = new Decompress((block) => unpacked.push(block));
    const hash = new XxHash64();
    let length = 0;
    let checksum: Buffer = Buffer.alloc(0);
    for (let isLast = false, before = [bytes]; !isLast; before = []) {
      const head = await this.#take(3);
      const fields = head.readUIntLE(0, 3);
      isLast = (fields & 1) === 1;
      if (fields >> 3 > BLOCK_BYTES_MAX) throw cutShort(this.#name, "a zstd block is too long");
      const body = await this.#take(((fields >> 1) & 3) === REPEATED_BYTE ? 1 : fields >> 3);
      if (isLast && hasChecksum) checksum = await this.#take(4);
      try {
        decoder.push(Buffer.concat([...before, head, body, checksum]), isLast);
      } catch (error) {
        throw cutShort(this.#name, messageOf(error));
      }
      for (const block of unpacked.splice(0)) {
        length += block.length;
        if (Math.min(length, window) > DISTANCE_MAX) {
          throw this.#tooWide(window, "can be used for 64 MiB of data or more");
        }
        if (hasChecksum) hash.add(block);
        if (block.length > 0) yield block;
      }
      // One chunk may hold thousands of blocks, which must not keep signals and requests waiting.
      await nextTurn();
    }
    if (
      length !== (size ?? length) ||
      (hasChecksum && hash.checksum() !== checksum.readUInt32LE())
    ) {
      throw cutShort(
        this.#name,
        "it doesn't match the size and checksum that its zstd frame gives",
      );
    }
  }

  #tooWide(window: number, limit: string): TidemarkError {
    const fault = `has a zstd window of ${Math.ceil(window / 2 ** 20)} MiB, which is more than ${limit}`;
    const remedy = "Pipe it in with zstd -dc --long=31";
    return new TidemarkError("limit", `${this.#name} ${fault}. ${remedy}.`);
  }

  async #take(length: number): Promise<Buffer> {
    const head = await this.#packed.look(length);
    if (head.length < length) throw cutShort(this.#name, "it ends inside a zstd frame");
    this.#packed.head = head.subarray(length);
    return head.subarray(0, length);
  }
}
