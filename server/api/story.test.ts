import { expect, it } from "vitest";
import { story as storySchema } from "../../lib/api/story";
import { TIME_CASES, WINDOW_CASES } from "../../testing/worked-cases";
import { fileOf } from "../testing/engines";
import { testServer, until } from "../testing/test-server";

const T0 = 1_700_000_040_000;

async function played(name: string, changes = {}) {
  const [, worked] = [...WINDOW_CASES, ...TIME_CASES].find(([file]) => file === `${name}.json`);
  const server = await testServer({ engine: { source: fileOf(worked.events), speed: Infinity } });
  const path = `/api/windows/${await server.create({ ...worked.definition, ...changes })}`;
  await until(async () => expect((await server.get("/api/health")).source.state).toBe("ended"));
  const read = (query: string) => server.get(`${path}/story?symbol=BTCUSDT&${query}`);
  return { ...server, worked, path, read };
}

it.each(["lateness-fires-again", "sliding-partly-missed", "volume-bars", "quiet-on"])(
  "has every firing of %s, in the form that it promises",
  async (name) => {
    const { worked, read } = await played(name);
    for (const row of worked.final) {
      const { story } = await read(row.seq ? `seq=${row.seq}` : `end=${row.end}`);
      expect(storySchema.parse(story)).toEqual(story);
      const results = story.steps.flatMap(({ kind, result, after }) =>
        kind === "revised" ? after.vwap : (kind === "fired" && result.vwap) || [],
      );
      const firings = worked.firings.filter(({ end }) => end === row.end);
      expect(results).toEqual(firings.map(({ vwap }) => vwap));
    }
  },
);

it("finds a session by a time in it, whatever a change of settings makes of its bounds", async () => {
  const { read, call, path } = await played("sessions-late");
  const name = `time=${T0 + 1000}&end=${T0 + 12_000}`;
  const { story, generation } = await read(name);
  expect(story.steps.map(({ kind, event }) => `${kind} ${event.id}`)).toEqual([
    ...["opened 1", "opened 2", "fired 2", "revised 3", "revised 4", "merged 5"],
    ...["fired 6", "closed 6"],
  ]);

  await call("PATCH", path, { lateness: "0" });
  const after = await read(name);
  expect(after.generation).toBeGreaterThan(generation);
  expect(after.story.window).toMatchObject({ start: T0 + 1000, end: T0 + 4000, trades: 1 });
});

it("answers null where there is no window, and names a key that is missing", async () => {
  const days = await played("local-days");
  for (const query of ["end=0", "time=9999999999999999", "end=-9999999999999999"])
    expect((await days.read(query)).story, query).toBeNull();
  expect((await days.get(`${days.path}/story?symbol=NONE&end=0`)).story).toBeNull();
  expect((await days.read("seq=1")).error.field).toBe("end");

  const bars = await played("count-tumbling");
  expect((await bars.read("seq=99")).story).toBeNull();
  for (const query of ["end=0", "seq=0"]) expect((await bars.read(query)).error.field).toBe("seq");
});
