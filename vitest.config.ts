import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const STRESS_TESTS = "**/*.stress.test.ts";
const SERVICE_TESTS = "**/*.service.test.ts";
const LOOPBACK = "127.0.0.1,localhost";
const CLOSED_PORT = "http://127.0.0.1:9";
const NOT_OURS = ["**/node_modules/**", ".next*/**", "dist/**", ".cache/**"];

export default defineConfig({
  resolve: { alias: { tidemark: fileURLToPath(new URL("engine/index.ts", import.meta.url)) } },
  test: {
    env: {
      // Every server that a test calls is on loopback, so a proxy must not be sent its requests.
      no_proxy: LOOPBACK,
      NO_PROXY: LOOPBACK,
      // Code that is given no URL can't reach Binance either: its only way is this proxy.
      https_proxy: CLOSED_PORT,
      npm_config_https_proxy: CLOSED_PORT,
      TIDEMARK_DUMPS_URL: CLOSED_PORT,
    },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["**/*.test.{ts,tsx}"],
          exclude: [...NOT_OURS, STRESS_TESTS, SERVICE_TESTS],
          // Some tests weigh the heap. A function that V8 is compiling in the background keeps
          // its closure's objects alive through a collection, for as long as the machine is busy.
          execArgv: ["--no-concurrent-recompilation"],
        },
      },
      {
        extends: true,
        // These overload, damage or kill the product, which takes too long for `npm run check`.
        test: { name: "stress", include: [STRESS_TESTS], exclude: NOT_OURS },
      },
      {
        extends: true,
        test: {
          // Each of these starts a JVM or a database, so they run one at a time.
          name: "services",
          include: [SERVICE_TESTS],
          exclude: NOT_OURS,
          fileParallelism: false,
          testTimeout: 600_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
