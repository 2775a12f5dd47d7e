import { spawn, type SpawnOptions } from "node:child_process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
// Port 9 is closed, so a test that forgets to name a source still reaches no exchange.
export const NO_EXCHANGE_URLS = {
  wsUrl: "ws://127.0.0.1:9",
  restUrl: "http://127.0.0.1:9",
  dumpsUrl: "http://127.0.0.1:9",
};
export const NO_EXCHANGE = {
  TIDEMARK_WS_URL: NO_EXCHANGE_URLS.wsUrl,
  TIDEMARK_REST_URL: NO_EXCHANGE_URLS.restUrl,
  TIDEMARK_DUMPS_URL: NO_EXCHANGE_URLS.dumpsUrl,
};

/** Starts `tidemark` from its source, as one process. */
export function spawnCli(args: string[], options: SpawnOptions = {}) {
  return spawn(process.execPath, ["--import", "tsx", "cli/main.ts", ...args], {
    ...options,
    cwd: root,
    env: { ...process.env, ...NO_EXCHANGE, ...options.env },
  });
}

/** Runs `tidemark` to its end. */
export function runCli(
  args: string[],
  { input, ...options }: SpawnOptions & { input?: string | Buffer } = {},
) {
  const child = spawnCli(args, options);
  let stdout = "";
  let stderr = "";
  child.stdout!.setEncoding("utf8").on("data", (text) => (stdout += text));
  child.stderr!.setEncoding("utf8").on("data", (text) => (stderr += text));
  child.stdin!.on("error", () => {}).end(input);
  return new Promise<{ status: number | null; stdout: string; stderr: string }>(
    (resolve, reject) => {
      child.on("error", reject).on("close", (status) => resolve({ status, stdout, stderr }));
    },
  );
}
