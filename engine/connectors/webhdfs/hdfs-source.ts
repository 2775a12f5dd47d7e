import type { RetryOptions } from "../../io/retry";
import type { Source } from "../../io/source";
import type { HdfsSplit } from "./hdfs-reader";
import { parseHdfsUrl } from "./hdfs-url";

export type HdfsSourceOptions = RetryOptions;

/** The lines of a file, or of all files under a folder, read once. `.gz` files are unpacked. */
export function hdfsSource(
  url: string,
  options: HdfsSourceOptions = {},
): Source<string, HdfsSplit> {
  const target = parseHdfsUrl(url, options.retryFor);
  return {
    name: `HDFS source ${target.path}`,
    createReader: async () => new (await import("./hdfs-reader")).HdfsReader(target),
  };
}
