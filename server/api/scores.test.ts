import { describe, expect, it } from "vitest";
import { stormyHour } from "../../engine/queries/testing/storms";
import { TIME_CASES } from "../../testing/worked-cases";
import { fileOf } from "../testing/engines";
import { testServer, until } from "../testing/test-server";

async function played(trades, definition: object) {
  const server = await testServer({ engine: { source: fileOf(trades), speed: Infinity } });
  const id = await server.create(definition);
  await until(async () => expect((await server.get("/api/health")).source.state).toBe("ended"));
  const path = `/api/windows/${id}`;
  return { ...server, path, read: (part: string) => server.get(`${path}/${part}`) };
}

it.each(TIME_CASES)("gives the moments of %s, only when asked", async (_name, worked) => {
  const { read } = await played(worked.events, worked.definition);
  const byEnd = worked.final.toSorted((a, b) => a.end - b.end || a.symbol.localeCompare(b.symbol));
  expect((await read("results?with=firedAt")).results).toMatchObject(byEnd);
  expect((await read("results")).results[0]).not.toHaveProperty("firedAt");
  expect((await read("late")).events).toEqual(worked.late);
});

describe("on an hour with storms", () => {
  const hour = () => played(stormyHour(1, 10), { window: "tumbling:2s", quiet: "5s" });

  it("gives the promised score once the advice is applied, and before, when it is tried", async () => {
    const { read, call, path } = await hour();
    const { choice, clock } = await read("bargain?maxWait=3s&maxDropped=0.05%25");
    const changes = { delay: `${choice.delay}ms`, lateness: `${choice.lateness}ms` };
    expect(choice).toMatchObject({ verdict: "met", score: { dropped: 18 } });
    expect(await read(`score?${new URLSearchParams(changes)}`)).toMatchObject({
      score: choice.score,
      clock,
    });
    expect((await read("score")).score).not.toEqual(choice.score);

    await call("PATCH", path, changes);
    expect((await read("score")).score).toEqual(choice.score);
    expect((await read("late?outcome=dropped")).total).toBe(18);
    const { vwapErrorBps } = await read("score?with=vwapError");
    expect(vwapErrorBps).toBe((await read("cost")).worst.errorBps);
  });

  it("tries other settings, where an empty key is reset, and names what it refuses", async () => {
    const { read } = await hour();
    const waitOf = async (query: string) => (await read(`score?${query}`)).score.wait.p99;
    expect(await waitOf("quiet=0")).toBeLessThan(await waitOf("quiet="));
    for (const [query, field] of [
      ["score?delay=soon", "delay"],
      ["score?watermark=slowest&quiet=1s", "quiet"],
      ["bargain?maxWait=-1s", "maxWait"],
      ["bargain?maxDropped=5", "maxDropped"],
      ["report?compare=[", "compare"],
      [`report?compare=${JSON.stringify(Array(7).fill({}))}`, "compare"],
      ["results?with=firedAt&whatIf=nothing-dropped", "with"],
    ])
      expect((await read(query)).error.field, query).toBe(field);
  });

  it("sends a report with the settings that it is given", async () => {
    const { call, path } = await hour();
    const compare = encodeURIComponent(JSON.stringify([{ delay: "auto:99", quiet: null }]));
    const { headers, text } = await call("GET", `${path}/report?maxWait=3s&compare=${compare}`);
    expect(headers["content-disposition"]).toContain('filename="tidemark-tumbling-2s-report.html"');
    expect(text).toContain("Delay auto:99, lateness 0 ms");
    expect(text).toMatch(/Delay 1 s, lateness 0 ms<small>[^<]*quiet 5 s · present/);
  });
});

it("labels the waits of a file with no receive times", async () => {
  const trades = stormyHour(1, 1).map((each) => ({ ...each, arrival: undefined }));
  const { read } = await played(trades, { window: "tumbling:5s" });
  expect((await read("score")).clock).toEqual({ estimated: true, offsetMs: 0, offset: "none" });
  expect((await read("bargain")).evidence.thin).toBe("no-arrivals");
});
