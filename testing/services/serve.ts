import { onTestFinished } from "vitest";
import { whenServing } from "../../server/testing/server-process";
import { spawnCli } from "../cli";
import { tempFolder } from "../folders";

/** The dashboard's server on a source, for one test. Each `start` finds the last one's data. */
export function serverOn(source: string) {
  const data = tempFolder();
  return {
    async start() {
      const flags = ["--api-only", "--port", "0", "--speed", "max", "--data", data];
      const child = spawnCli(["serve", "--source", source, ...flags]);
      onTestFinished(() => void child.kill("SIGKILL"));
      const { url, stop } = await whenServing(child);
      return { stop, health: async () => (await fetch(`${url}/api/health`)).json() };
    },
  };
}
