import { once } from "node:events";
import { createServer } from "node:http";
import { expect, it, onTestFinished, vi } from "vitest";
import { FlinkRest } from "./rest";
import { watchJob } from "./watch-job";

/** Follows a job whose every poll takes 20 s by the clock. Answers what the user was shown. */
async function shownFor(isTTY: boolean, polls: { events: number; failure?: string }[]) {
  let poll = 0;
  const server = createServer(({ url }, response) => {
    const { events, failure } = polls[poll] ?? {};
    const replies = {
      status: { status: poll < polls.length ? "RUNNING" : "FINISHED" },
      accumulators: { "user-task-accumulators": [{ name: "events", value: `${events}` }] },
      exceptions: {
        exceptionHistory: { entries: failure ? [{ stacktrace: failure, timestamp: 1 }] : [] },
      },
    };
    response.end(JSON.stringify(replies[/^\/jobs\/\w+\/(\w+)/.exec(url)[1]]));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const wasTTY = process.stderr.isTTY;
  process.stderr.isTTY = isTTY;
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => {
    vi.useRealTimers();
    process.stderr.isTTY = wasTTY;
    server.close();
  });
  const shown: string[] = [];
  const ending = await watchJob(new FlinkRest(`http://127.0.0.1:${server.address().port}`), "a1", {
    patienceMs: 0,
    messages: {
      say: (text) => shown.push(text),
      warn: (text) => shown.push(text),
      showBar: (events, elapsedMs) => isTTY && shown.push(`bar: ${events} at ${elapsedMs} ms`),
      clearBar: () => isTTY && shown.push("no bar"),
    },
    async onPoll() {
      poll++;
      vi.advanceTimersByTime(20_000);
    },
  });
  expect(ending).toBe("finished");
  return shown;
}

it("keeps a terminal's bar up to date, tells of a restart once, and clears the bar", async () => {
  const failure = "java.io.IOException: The disk is gone";
  const polls = [{ events: 0 }, { events: 700, failure }, { events: 900, failure }];
  expect(await shownFor(true, polls)).toEqual([
    "bar: 0 at 0 ms",
    expect.stringMatching(/^Flink restarts from its last checkpoint.*The disk is gone/),
    "bar: 700 at 20000 ms",
    "bar: 900 at 40000 ms",
    "no bar",
  ]);
});

it("gives a log a line no more often than every 30 s", async () => {
  const polls = [0, 10, 20, 30, 40].map((events) => ({ events }));
  expect(await shownFor(false, polls)).toEqual([
    "running: 20 events so far",
    "running: 40 events so far",
  ]);
});
