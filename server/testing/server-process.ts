import type { ChildProcess } from "node:child_process";

export interface ServerProcess {
  /** Without the token. */
  url: string;
  pid: number;
  output: { stdout: string; stderr: string };
  /** Ctrl-C. Answers the exit status. */
  stop(): Promise<number | null>;
}

/** Waits until a `tidemark serve` that was just started says where it is. */
export async function whenServing(child: ChildProcess): Promise<ServerProcess> {
  const output = { stdout: "", stderr: "" };
  const exited = new Promise<number | null>((resolve) => child.on("close", resolve));
  child.stderr!.setEncoding("utf8").on("data", (text: string) => (output.stderr += text));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout!.setEncoding("utf8").on("data", (text: string) => {
      const found = /is at (http:\/\/[^/\s]+).*\n/.exec((output.stdout += text));
      if (found) resolve(found[1]!);
    });
    void exited.then((status) => reject(new Error(`It ended with ${status}: ${output.stderr}`)));
  });
  return {
    url,
    pid: child.pid!,
    output,
    stop() {
      child.kill("SIGINT");
      return exited;
    },
  };
}

/** The value of one line of a `/metrics` text, by its name and labels. */
export function metricOf(text: string, series: string): number {
  const line = text.split("\n").find((one) => one.startsWith(`${series} `));
  return Number(line?.slice(series.length));
}
