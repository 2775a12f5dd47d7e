import { existsSync } from "node:fs";
import { open } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { listInputs } from "../connectors/file/file-source";
import { marketPaths } from "../connectors/file/market-files";
import { DUMPED_MARKETS, sourceKind, SOURCES } from "../connectors/source-registry";
import { parseHdfsUrl } from "../connectors/webhdfs/hdfs-url";
import { usageError } from "../errors";
import type { DumpedMarket } from "../exchange/dumps/dump";
import type { FileOptions } from "../formats/file-options";
import { symbolInName } from "../formats/file-symbol";
import type { Input } from "../formats/input";
import { periodOf } from "../ingest/period";
import { DAY_MS } from "../time/duration";
import type { FlinkJob } from "./flink-job";
import { type FilesSpec, type QuerySpec, refusal, type TopicsSpec } from "./job-spec";
import { topicsSpec } from "./kafka-spec";
import { needsOneOrder } from "./one-order";

const DUMP_NAME = /^([^-]+)-(?:trades|aggTrades)-\d{4}-\d\d(?:-\d\d)?\.(?:csv|zip|csv\.gz)$/;
const DUMP_START = /^(?:id,price,qty,|agg_trade_id,price,|\d+(?:,[\d.E-]+){4,5},(?:true|false))/i;
const HEAD_BYTES = 256;

/** Flags that say how to read a file. The command's reader supports them; the Flink job doesn't. */
const READER_FLAGS = {
  columns: "columns",
  timeUnit: "time-unit",
  dateOrder: "date-order",
  decimalMark: "decimal-mark",
  encoding: "encoding",
  where: "where",
  assumeZone: "assume-zone",
} as const;

export type InputPlan =
  | { kind: "topics"; topics: TopicsSpec }
  /** Binance dumps, which Flink reads itself. `local`: the files are on this machine. */
  | { kind: "dumps"; files: FilesSpec; local: boolean; hadoopUser?: string }
  /** A market's whole days. The command downloads their dumps, and Flink reads them. */
  | { kind: "download-first"; market: DumpedMarket }
  /** Local input in any other form, which the command decodes for Flink. */
  | { kind: "decode-first" };

export function isHadoopUrl(name: string): boolean {
  return /^s?(web)?hdfs:\/\//i.test(name);
}

/** Decides whether Flink or the command reads the sources, and refuses unsupported ones. */
export async function planInput(job: FlinkJob, query: QuerySpec): Promise<InputPlan> {
  const { sources, sourceOptions, flinkUrl } = job;
  const { assumeSymbol } = sourceOptions;
  const kinds = new Set(
    sources.map((name) => (isHadoopUrl(name) ? "hdfs" : sourceKind(name, sourceOptions))),
  );
  const [kind] = kinds;
  if (kinds.size > 1 || ((kind === "kafka" || kind === "dumps") && sources.length > 1)) {
    const remedy = "Name files and folders, or paths on HDFS, or one kafka:// URL.";
    throw refusal("source", "read these sources together", remedy);
  }
  if (kind !== "hdfs" && !SOURCES[kind!].can.runOnFlink) {
    const remedy = "Publish it to Kafka with `tidemark relay`, and run on that topic.";
    throw refusal("source", `read the source ${kind}`, remedy);
  }
  if (periodOf(sourceOptions)) {
    const { from = 0, to = 0 } = sourceOptions;
    if (kind === "dumps" && from % DAY_MS === 0 && to % DAY_MS === 0 && !needsOneOrder(query))
      return { kind: "download-first", market: DUMPED_MARKETS.get(sources[0]!)! };
    // The job has no cut of its own, so the command must be able to read the input for it.
    if (kind !== "hdfs" || sources.every((name) => /^webhdfs:/i.test(name)))
      return { kind: "decode-first" };
    throw refusal(
      "from",
      "use --from or --to on a source that it reads itself",
      "Name it by a webhdfs:// URL.",
    );
  }
  // The job knows no markets, so the command marks their symbols for it.
  if (sources.flatMap(marketPaths).some(({ market }) => market)) return { kind: "decode-first" };
  const flag = readerFlag(sourceOptions);
  // A path that isn't here may be on the cluster's machines.
  const elsewhere = flinkUrl !== undefined && !sources.some((at) => at === "-" || existsSync(at));
  if (flag && (kind !== "file" || elsewhere)) {
    throw refusal(flag, `use --${flag} on a source that it reads itself`, "Leave it out.");
  }
  if (kind === "kafka") return { kind: "topics", topics: topicsSpec(sources[0]!, sourceOptions) };
  if (kind === "hdfs") {
    const targets = sources.map(hadoopTarget);
    const files = { paths: targets.map(({ path }) => path), assumeSymbol };
    return { kind: "dumps", files, local: false, hadoopUser: targets[0]!.user };
  }
  if (!elsewhere && (flag || !(await areDumps(await listInputs(sources))))) {
    return { kind: "decode-first" };
  }
  const paths = sources.filter((path) => !path.endsWith(".CHECKSUM")).map(localUrl);
  return { kind: "dumps", files: { paths: [...new Set(paths)], assumeSymbol }, local: !elsewhere };
}

/** Flink takes what follows the scheme as it is, with no escapes. */
export function localUrl(path: string): string {
  return `file:///${resolve(path).replace(/^\//, "")}`;
}

function readerFlag(options: FileOptions): string | undefined {
  const keys = Object.keys(READER_FLAGS) as (keyof typeof READER_FLAGS)[];
  const given = keys.find((key) => options[key] !== undefined);
  return given && READER_FLAGS[given];
}

function hadoopTarget(url: string): { path: string; user?: string } {
  if (!/^webhdfs:/i.test(url)) return { path: url };
  const { address, path, identity, tls } = parseHdfsUrl(url);
  if (identity.delegation || tls?.ca || tls?.cert) {
    const message = `Flink logs in to HDFS by Hadoop's own configuration. Leave delegation, ca and cert out of the URL.`;
    throw usageError(message, "source");
  }
  return { path: `${tls ? "s" : ""}webhdfs://${address}${path}`, user: identity["user.name"] };
}

async function areDumps(inputs: readonly Input[]): Promise<boolean> {
  for (const { path } of inputs) {
    if (path === undefined) return false;
    const symbol = DUMP_NAME.exec(basename(path))?.[1];
    if (symbol === undefined || symbol !== symbolInName(path)) return false;
    // A spreadsheet may have saved it under the same name, in another form.
    if (path.endsWith(".csv") && !DUMP_START.test(await headOf(path))) return false;
  }
  return true;
}

async function headOf(path: string): Promise<string> {
  const file = await open(path).catch(() => null);
  if (!file) return "";
  const read = file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES);
  const { buffer, bytesRead } = await read.finally(() => file.close());
  return buffer.toString("latin1", 0, bytesRead);
}
