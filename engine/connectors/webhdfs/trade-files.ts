import { TidemarkError } from "../../errors";
import { openByteSource } from "../../formats/byte-source";
import type { FileOptions } from "../../formats/file-options";
import type { TradeSource } from "../../io/trade-source";
import { HdfsClient } from "./hdfs-client";
import { parseHdfsUrl } from "./hdfs-url";

/** A file or a folder on HDFS, read in the same forms as local files. */
export async function openWebHdfsTrades(url: string, options: FileOptions): Promise<TradeSource> {
  const target = parseHdfsUrl(url);
  const closing = new AbortController();
  const client = new HdfsClient(target, closing.signal);
  const label = `webhdfs://${target.address}${target.path}`;
  const inputs = (await client.files(target.path)).map((file) => ({
    name: file.path,
    size: file.size,
    optional: file.path !== target.path,
    open: () => client.read(file),
  }));
  if (inputs.length === 0) throw new TidemarkError("input", `${label} holds no files.`);
  const source = openByteSource(inputs, { ...options, kind: "webhdfs", label });
  const close = source.close.bind(source);
  source.close = () => {
    const closed = close();
    // A read that is retrying would otherwise hold the close up.
    closing.abort();
    return closed;
  };
  return source;
}
