import { open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { usageError } from "../errors";
import { codeOf, fileError } from "./file-error";
import type { Sink } from "./sink";

/** Where a sink's bytes go: a file, standard output or HDFS. */
export interface ByteOutput {
  write(data: string | Uint8Array): Promise<void>;
  /** Makes the file visible under its name. */
  commit(): Promise<void>;
  /** Always called last. What was not committed is removed. */
  release(): Promise<void>;
}

/** A sink's `close` for such an output. `writeRest` is called only if the job has finished. */
export function closeOutput(
  output: ByteOutput,
  writeRest: () => Promise<void>,
): Sink<unknown>["close"] {
  return async ({ finished }) => {
    try {
      if (!finished) return;
      await writeRest();
      await output.commit();
    } finally {
      await output.release();
    }
  };
}

/** Whether a write failed only because the reader has gone, as `head` does. */
export function isClosedPipe(error: unknown): boolean {
  return [error, (error as Error | null)?.cause].some((one) => codeOf(one) === "EPIPE");
}

function ignore(): void {}

export function openStandardOutput(): ByteOutput {
  // The write's callback reports the error. With no listener it would also end the process.
  process.stdout.off("error", ignore).on("error", ignore);
  return {
    write: (data) =>
      new Promise((resolve, reject) => {
        process.stdout.write(data, (error) =>
          error ? reject(fileError("write", "standard output", error)) : resolve(),
        );
      }),
    async commit() {},
    async release() {},
  };
}

/** Writes beside the file and renames at the end, so the name never holds half a result. */
export async function openFileOutput(name: string): Promise<ByteOutput> {
  const fail = (error: unknown): never => {
    throw fileError("write", name, error);
  };
  const existing = await stat(name).catch(() => null);
  if (existing?.isDirectory() || /[/\\]$/.test(name)) {
    throw usageError(`Can't write ${name}: it is a folder. Name a file in it.`);
  }
  // A device or a named pipe must not be replaced.
  const direct = existing !== null && !existing.isFile();
  const path = existing?.isFile() ? await realpath(name).catch(fail) : name;
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}-${Date.now()}.part`);
  const file = await (direct ? open(path, "w") : open(draft, "wx", existing?.mode)).catch(fail);
  return {
    write: (data) => file.writeFile(data).catch(fail),
    async commit() {
      if (!direct) await file.datasync().catch(fail);
      await file.close().catch(fail);
      if (!direct) await rename(draft, path).catch(fail);
    },
    async release() {
      await file.close().catch(() => {});
      if (!direct) await rm(draft, { force: true });
    },
  };
}
