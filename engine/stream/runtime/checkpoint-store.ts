import { mkdir, open, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { DefaultDeserializer, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import { messageOf, TidemarkError } from "../../errors";

/*
 * The file is the magic word, the version and the body's CRC-32 (both 32 bits, big-endian), then
 * the body: a Map from step id to ListedTask in V8's serialization, which later Nodes can read, and
 * then each step's tables. Those are large, and copying them would set off a full garbage collection.
 * A change to any operator's state is a new version, and the fixtures of old ones must still load.
 */
const MAGIC = Buffer.from("TMCHKPNT");
const VERSION = 2;
const HEADER_BYTES = MAGIC.length + 8;

export interface SavedTask {
  description: string;
  state: Uint8Array;
  /** Version 1 has none: it keeps each key's state in `state`. */
  tables?: Uint8Array;
}

interface ListedTask extends Omit<SavedTask, "tables"> {
  tableBytes?: number;
}

/** A directory's one checkpoint. A new one replaces it whole or not at all. */
export class CheckpointStore {
  readonly #directory: string;
  readonly #path: string;

  constructor(directory: string) {
    this.#directory = directory;
    this.#path = join(directory, "checkpoint");
  }

  async load(): Promise<Map<string, SavedTask> | undefined> {
    let file: Buffer;
    try {
      await mkdir(this.#directory, { recursive: true });
      file = await readFile(this.#path);
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (code === "ENOENT" && syscall === "open") return undefined;
      throw this.#unavailable(error);
    }
    if (file.length < HEADER_BYTES || !file.subarray(0, MAGIC.length).equals(MAGIC)) {
      throw new TidemarkError("input", `${this.#path} is not a Tidemark checkpoint.`);
    }
    const version = file.readUInt32BE(MAGIC.length);
    if (version < 1 || version > VERSION) {
      const message = `${this.#path} has format version ${version}, and this Tidemark reads versions 1 to ${VERSION}. Upgrade Tidemark.`;
      throw new TidemarkError("input", message);
    }
    const body = file.subarray(HEADER_BYTES);
    if (crc32(body) !== file.readUInt32BE(MAGIC.length + 4)) {
      const message = `${this.#path} is damaged: its checksum is wrong. Restore a copy, or delete it to start afresh.`;
      throw new TidemarkError("input", message);
    }
    const reader = new DefaultDeserializer(body);
    reader.readHeader();
    const tasks = new Map<string, SavedTask>();
    for (const [id, { tableBytes, ...task }] of reader.readValue() as Map<string, ListedTask>)
      tasks.set(id, tableBytes ? { ...task, tables: reader.readRawBytes(tableBytes) } : task);
    return tasks;
  }

  async save(tasks: Map<string, SavedTask>): Promise<void> {
    const listed = new Map<string, ListedTask>();
    for (const [id, { tables, ...task }] of tasks)
      listed.set(id, { ...task, tableBytes: tables?.length });
    const body = [serialize(listed), ...[...tasks.values()].flatMap(({ tables }) => tables ?? [])];
    const header = Buffer.alloc(HEADER_BYTES);
    MAGIC.copy(header);
    header.writeUInt32BE(VERSION, MAGIC.length);
    header.writeUInt32BE(
      body.reduce((sum, part) => crc32(part, sum), 0),
      MAGIC.length + 4,
    );
    try {
      const file = await open(`${this.#path}.new`, "w");
      await writeFile(file, [header, ...body])
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(`${this.#path}.new`, this.#path);
      await syncDirectory(this.#directory);
    } catch (error) {
      throw this.#unavailable(error);
    }
  }

  #unavailable(cause: unknown): TidemarkError {
    const message = `Can't keep checkpoints in ${this.#directory}: ${messageOf(cause)}`;
    return new TidemarkError("unavailable", message, { cause });
  }
}

/** Makes a new or renamed file outlast a power cut. Windows can't open a directory for this. */
export async function syncDirectory(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const directory = await open(path, "r");
  await directory.sync().finally(() => directory.close());
}
