// Steps into the past of a stored tape, and the stories of large windows.
import assert from "node:assert/strict";
import type { Reply } from "../../lib/api/routes";
import { judge, report, RUNS, SCALE } from "../measure";
import { serve } from "../served";
import { awaitSnapshots, storeSeededTape } from "../stored-tape";

const EVENTS = 20_000_000 * SCALE;
const STEP_MS_MAX = 200;
/** As a card and the list of late trades ask for them. */
const [ROWS, LATE_ROWS] = [162, 100];
const OTHER_WINDOWS = [{ window: "session:20ms" }, { window: "count:1000" }];

const server = await serve(["--api-only", ...(await storeSeededTape(EVENTS)).flags]);

function read<Body>(id: string, part: string, query: string): Promise<Body> {
  return server.call("GET", `/api/windows/${id}/${part}?symbol=BTCUSDT&${query}`);
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function reportSnapshots(what: string, ids: string[]): Promise<void> {
  const { seconds, share } = await awaitSnapshots(server, ids);
  report(`${what}: snapshots taken in`, [seconds], "s");
  report("they add to the tape", [100 * share], "%");
}

/** What the page reads for one moment: each card's rows, and the first one's late trades. */
async function showMoment(ids: string[], asOf: number): Promise<void> {
  const [moment, ...cards] = await Promise.all([
    server.call<Reply<"moment">>("GET", `/api/moment?asOf=${asOf}`),
    ...ids.map((id) => read<Reply<"results">>(id, "results", `limit=${ROWS}&asOf=${asOf}`)),
    read<Reply<"results">>(ids[0]!, "late", `limit=${LATE_ROWS}&asOf=${asOf}`),
  ]);
  assert.equal(moment.asOf, asOf);
  assert.ok(cards.slice(0, -1).every(({ results }) => results.length > 0));
}

/** At places all over the tape, and so at all distances from a snapshot. */
async function stepAbout(what: string, ids: string[]): Promise<void> {
  const [jumps, steps]: [number[], number[]] = [[], []];
  const places = 4 * RUNS;
  for (let place = places; place > 0; place--) {
    const asOf = Math.floor((EVENTS * place) / (places + 0.37));
    jumps.push(await timed(() => showMoment(ids, asOf)));
    steps.push(await timed(() => showMoment(ids, asOf - 1)));
  }
  report(`${what}: a jump`, jumps, "ms");
  judge("a step back", report(`${what}: a step back`, steps, "ms"), "ms", { most: STEP_MS_MAX });
}

async function tellStories(id: string): Promise<void> {
  const { results } = await read<Reply<"results">>(id, "results", "limit=30");
  const elapsedMs = [];
  const rows = results.filter(({ state }) => state === "closed").slice(-RUNS);
  for (const { end, trades } of rows) {
    elapsedMs.push(
      await timed(async () => {
        const { story } = await read<Reply<"story">>(id, "story", `end=${end}`);
        assert.equal(story?.window.trades, trades);
      }),
    );
  }
  report(`the story of a window of ${rows[0]!.trades} trades`, elapsedMs, "ms");
}

const FIRST_CARDS = ["tight", "candles", "vwap"];
await reportSnapshots("the first three cards", FIRST_CARDS);
await stepAbout("the first three cards", FIRST_CARDS);
const seeks = [];
for (let run = 1; run <= RUNS; run++) {
  const from = `asOf=${Math.floor((EVENTS * run) / (RUNS + 0.37))}`;
  seeks.push(await timed(() => read("tight", "seek", `to=previous-firing&${from}`)));
}
report("finding the previous firing", seeks, "ms");
await tellStories("tight");
await tellStories("candles");
for (const definition of OTHER_WINDOWS) {
  const { id } = await server.call<{ id: string }>("POST", "/api/windows", definition);
  await reportSnapshots(definition.window, [id]);
  await stepAbout(definition.window, [id]);
}
await server.stop();
