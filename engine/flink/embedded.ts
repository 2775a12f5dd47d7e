import { spawn } from "node:child_process";
import { basename, delimiter } from "node:path";
import { TidemarkError } from "../errors";
import type { JobBuild } from "./build";
import { FLINK_JVM_FLAGS, jdkCommand } from "./java";

const LOG_LENGTH_MAX = 2000;

export interface EmbeddedFlink {
  url: string;
  /** Why the JVM ended, or null while it is running. */
  failure(): TidemarkError | null;
  stop(): Promise<void>;
}

/** Hadoop slows every start, so it is left out where nothing is on HDFS. */
export function classpathOf({ jar, libraries }: JobBuild, hadoop = false): string {
  const needed = libraries.filter((path) => hadoop || !basename(path).startsWith("hadoop-"));
  return [...needed, jar].join(delimiter);
}

/** Starts Flink on loopback, in a JVM that ends with this process. `folder` takes its files. */
export async function startEmbeddedFlink(
  build: JobBuild,
  options: { slots: number; folder: string; hadoop: boolean; hadoopUser?: string },
): Promise<EmbeddedFlink> {
  const { slots, folder, hadoop, hadoopUser } = options;
  const flags = [...FLINK_JVM_FLAGS, `-Djava.io.tmpdir=${folder}`, "-XX:+ExitOnOutOfMemoryError"];
  const main = ["tidemark.flink.EmbeddedCluster", String(slots), folder];
  const child = spawn(jdkCommand("java"), [...flags, "-cp", classpathOf(build, hadoop), ...main], {
    // Ctrl-C must not reach the JVM, so that the job can be cancelled before Flink stops.
    detached: true,
    windowsHide: true,
    env: { ...process.env, ...(hadoopUser !== undefined && { HADOOP_USER_NAME: hadoopUser }) },
  });
  let log = "";
  let failure: TidemarkError | null = null;
  const keep = (text: string): void => void (log = (log + text).slice(-LOG_LENGTH_MAX));
  child.stderr.setEncoding("utf8").on("data", keep);
  child.stdin.on("error", () => {});
  child.on("error", (error) => keep(error.message));
  const ended = new Promise<TidemarkError>((resolve) => {
    child.on("close", () => resolve((failure = stoppedError(log))));
  });
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.setEncoding("utf8").on("data", (text: string) => {
      keep(text);
      const address = /listening (\S+)\r?\n/.exec(log)?.[1];
      if (address) resolve(address);
    });
    void ended.then(reject);
  });
  return {
    url,
    failure: () => failure,
    async stop() {
      child.kill("SIGKILL");
      await ended;
    },
  };
}

function stoppedError(log: string): TidemarkError {
  const message = log.includes("OutOfMemoryError")
    ? "The embedded Flink ran out of memory. Give a finite --delay, so that windows close as it reads, or more memory, as with JAVA_TOOL_OPTIONS=-Xmx8g."
    : `The embedded Flink stopped. Its log ends:\n${log.trim()}`;
  return new TidemarkError("unavailable", message);
}
