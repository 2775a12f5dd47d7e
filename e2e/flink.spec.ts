import type { Page } from "@playwright/test";
import { kafkaSource } from "../engine/connectors/kafka/kafka-source";
import { readAll } from "../engine/io/handover";
import { runCli } from "../testing/cli";
import { startFlinkCluster } from "../testing/flink/cluster";
import {
  bySymbol,
  CAPTURES,
  embeddedAnswer,
  jsonLines,
  readCapture,
} from "../testing/flink/embedded-engine";
import { hasJava } from "../testing/flink/java";
import { withDisorder } from "../testing/flink/seeded-cases";
import { type KafkaService, startKafka } from "../testing/services/kafka";
import { hasPublicData, publicPath } from "../testing/public-data";
import { expect, type Server, test } from "./fixtures";

type Answer = ReturnType<typeof embeddedAnswer>;

let kafka: KafkaService;
let flink: Awaited<ReturnType<typeof startFlinkCluster>>;

test.skip(!hasJava || !hasPublicData, "This needs Java, Maven and the public data.");
// The first run has Maven fetch Flink and Kafka.
const TIMEOUT_MS = 900_000;
test.describe.configure({ timeout: TIMEOUT_MS });

test.beforeAll(async () => {
  test.setTimeout(TIMEOUT_MS);
  await Promise.all([
    startKafka().then((started) => (kafka = started)),
    // With a slot each, a job of parallelism 2 needs both, and its shuffle crosses processes.
    startFlinkCluster({ taskManagers: 2, slots: 1 }).then((started) => (flink = started)),
  ]);
});
test.afterAll(() => Promise.all([flink?.stop(), kafka?.stop()]));

async function succeed(args: string[], input?: string) {
  const { status, stderr } = await runCli(args, { input });
  expect(status, stderr).toBe(0);
  return stderr;
}

/** Three topics of one partition, and the commands that use them. */
async function topicsNamed(name: string) {
  const [trades, rows, late] = await Promise.all(
    ["trades", "rows", "late"].map(async (part) => {
      await kafka.createTopic(`${name}-${part}`);
      return kafka.url(`${name}-${part}`);
    }),
  );
  return {
    follow: ["--follow", rows, "--follow-late", late],
    relay: (args: string[], input?: string) =>
      succeed(["relay", ...args, "--output", trades], input),
    runJob: (definition: object, stop: number) =>
      succeed([
        ...["run", `${trades}?stop=${stop}`, "--output", rows, "--late", late],
        ...Object.entries(definition).flatMap(([key, value]) => [`--${key}`, value]),
        ...["--engine", "flink", "--flink-url", flink.url, "--parallelism", "2"],
      ]),
    committed: async () => ({ rows: await readCommitted(rows), late: await readCommitted(late) }),
  };
}

async function readCommitted(url: string) {
  const reader = await kafkaSource({ url, stop: "latest" }).createReader({ warn: console.warn });
  const rows = [];
  for await (const { value } of readAll(reader)) rows.push(JSON.parse(value));
  return bySymbol(rows);
}

const jobIn = (stderr: string) => `/jobs/${/Flink job (\w{32})/.exec(stderr)[1]}`;

/** Every row and late event through the routes, and each symbol's newest rows on the page. */
async function expectOnDashboard(page: Page, server: Server, { rows, late }: Answer) {
  const card = page.getByRole("region", { name: /^Flink job: / });
  await expect(card.getByText("Flink job, fixed")).toBeVisible();
  const [{ id }] = (await server.call("GET", "/api/windows")).windows;
  const read = (what: string) => server.call("GET", `/api/windows/${id}/${what}?limit=100000`);
  await expect.poll(async () => bySymbol((await read("results")).results)).toMatchObject(rows);
  await expect.poll(async () => bySymbol((await read("late")).events)).toMatchObject(late);

  await card.getByRole("button", { name: "Table" }).click();
  for (const symbol of new Set(rows.map((row) => row.symbol))) {
    const tabs = page.getByRole("navigation", { name: "Symbols" });
    await tabs.getByRole("button", { name: symbol, exact: true }).click();
    const newest = rows.filter((row) => row.symbol === symbol).slice(-3);
    const shown = () =>
      Promise.all(
        newest.map(async (_, index) => {
          const row = card.getByRole("row").nth(index + 1);
          const [, volume, trades] = await row.getByRole("cell").allTextContents();
          return [volume, trades].map((text) => text?.replaceAll(",", ""));
        }),
      );
    await expect.poll(shown).toEqual(newest.map((row) => [row.volume, `${row.trades}`]).reverse());
  }
}

test("the dashboard shows the embedded engine's rows from a Flink job", async ({ page, serve }) => {
  const definition = { window: "sliding:10s/2s", delay: "0" };
  const trades = await readCapture(CAPTURES.eightSymbols);
  const expected = embeddedAnswer(trades, definition);
  const topics = await topicsNamed("whole");
  await topics.relay(CAPTURES.eightSymbols.map((name) => publicPath(`data/captures/${name}`)));

  const [server, log] = await Promise.all([
    serve(...topics.follow),
    topics.runJob(definition, trades.length),
  ]);
  const { vertices } = await flink.get(jobIn(log));
  expect(vertices.map(({ parallelism }) => parallelism)).toEqual([1, 2]);
  expect(await topics.committed()).toEqual(expected);

  await page.goto(server.url);
  await expectOnDashboard(page, server, expected);
  await page.getByRole("button", { name: "Settings" }).click();
  const settings = page.getByRole("dialog", { name: "Window settings" });
  await expect(settings).toContainText("are fixed");
  await expect(settings.getByRole("textbox").first()).toBeDisabled();
});

test("a TaskManager that is killed mid-run changes no row", async ({ page, serve }) => {
  const definition = { window: "tumbling:1s", delay: "200ms", lateness: "1s" };
  const trades = withDisorder(await readCapture(CAPTURES.spot));
  const expected = embeddedAnswer(trades, definition);
  const outcomes = new Set(expected.late.map(({ outcome }) => outcome));
  expect(outcomes).toEqual(new Set(["updated", "dropped"]));
  const topics = await topicsNamed("killed");
  const third = Math.ceil(trades.length / 3);
  const relayThird = (index: number) =>
    topics.relay(
      ["-", "--keep-duplicates"],
      jsonLines(trades.slice(index * third, (index + 1) * third)),
    );

  const running = topics.runJob(definition, trades.length);
  const [server] = await Promise.all([serve(...topics.follow), relayThird(0)]);
  await page.goto(server.url);
  // Only a completed checkpoint commits rows, so once there is a card there is one to restore.
  const card = page.getByRole("region", { name: "Flink job: killed-rows" });
  await Promise.race([running, card.waitFor({ timeout: TIMEOUT_MS })]);
  await relayThird(1);
  await flink.taskManagers[0].kill();
  await Promise.all([flink.addTaskManager(), relayThird(2)]);

  const log = await running;
  expect(log).toContain("Flink restarts from its last checkpoint.");
  expect((await flink.get(`${jobIn(log)}/checkpoints`)).counts.restored).toBeGreaterThan(0);
  const events = new Set(trades.map(({ symbol, id }) => `${symbol} ${id}`)).size;
  expect(log).toContain(`${events} events, ${trades.length - events} duplicates`);
  expect(await topics.committed()).toEqual(expected);
  await expectOnDashboard(page, server, expected);
});
