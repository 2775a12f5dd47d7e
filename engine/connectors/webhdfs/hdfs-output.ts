import { randomUUID } from "node:crypto";
import { open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { usageError } from "../../errors";
import { chunksOf } from "../../formats/input";
import type { ByteOutput } from "../../io/byte-output";
import { HdfsClient } from "./hdfs-client";
import { parseHdfsUrl } from "./hdfs-url";

const CLEAN_UP_MS_MAX = 2000;

/**
 * One file, which appears whole or not at all. Rows wait on the local disk, so that the upload is
 * one request that can be repeated: an append that broke half-way can't be.
 */
export async function openHdfsOutput(url: string, format: "csv" | "jsonl"): Promise<ByteOutput> {
  const target = parseHdfsUrl(url);
  const { path } = target;
  const giveUp = new AbortController();
  const client = new HdfsClient(target, giveUp.signal);
  const entries = await client.entries(path);
  if (entries && entries[0]?.pathSuffix !== "") {
    const message = `${path} on HDFS is a folder. Name a file, such as ${posix.join(path, `rows.${format}`)}.`;
    throw usageError(message, "output");
  }
  const hidden = posix.join(posix.dirname(path), `.${posix.basename(path)}.${randomUUID()}`);
  // A trial write, so that a lack of permission shows now and not after the whole run.
  await client.write(hidden, () => []);
  await client.delete(hidden);

  const spoolPath = join(tmpdir(), `tidemark-${randomUUID()}`);
  const spool = await open(spoolPath, "wx+", 0o600);
  await unlink(spoolPath);

  let uploading = false;
  return {
    write: (data) => spool.appendFile(data),
    async commit() {
      uploading = true;
      await client.write(hidden, () => chunksOf(spool));
      await client.rename(hidden, path);
      uploading = false;
    },
    async release() {
      giveUp.abort();
      await spool.close();
      if (!uploading) return;
      // If the cluster is down the hidden file stays, but readers skip hidden files.
      const cleaner = new HdfsClient(target, AbortSignal.timeout(CLEAN_UP_MS_MAX));
      await cleaner.delete(hidden).catch(() => {});
    },
  };
}
