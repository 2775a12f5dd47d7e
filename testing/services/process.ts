import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

const START_TIMEOUT_MS = 300_000;
const LOG_LENGTH_MAX = 20_000;

// Debian keeps servers in sbin, which an ordinary user's PATH leaves out.
export const serviceEnv = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

export const isInstalled = (command: string) =>
  spawnSync("sh", ["-c", 'command -v "$0"', command], { env: serviceEnv }).status === 0;

/** Loopback ports that were free a moment ago, all different. */
export async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** A server that can be killed and started again. It does not outlive the tests. */
export function serverProcess(command: string, args: string[], readyLine: RegExp) {
  let kill: (() => Promise<void>) | undefined;
  return {
    async start() {
      const child = spawn(command, args, { env: serviceEnv });
      const killNow = () => child.kill("SIGKILL");
      process.on("exit", killNow);
      const closed = new Promise<void>((resolve) => child.on("close", () => resolve()));
      kill = () => (killNow(), closed);
      const timer = setTimeout(killNow, START_TIMEOUT_MS);
      let log = "";
      await new Promise<void>((resolve, reject) => {
        for (const stream of [child.stdout, child.stderr]) {
          stream.setEncoding("utf8").on("data", (text) => {
            log = log.slice(-LOG_LENGTH_MAX) + text;
            if (readyLine.test(log)) resolve();
          });
        }
        child.on("error", reject).on("close", () => {
          process.off("exit", killNow);
          reject(new Error(`${command} did not start:\n${log}`));
        });
      }).finally(() => clearTimeout(timer));
    },
    kill: async () => kill?.(),
  };
}
