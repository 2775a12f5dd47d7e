import { PassThrough } from "node:stream";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { commandServer, T0, testServer, until } from "../server/testing/test-server";

const HOUR = 3_600_000;
const HEADER = "time,symbol,price,quantity\n";
/** Played as a recording, each of these would come an hour after the one before. */
const row = (hour: number) => `${T0 + hour * HOUR},BTCUSDT,100,1\n`;
const message = (hour: number) =>
  `${JSON.stringify({ time: T0 + hour * HOUR, symbol: "BTCUSDT", price: "100", quantity: "1" })}\n`;

/** In this process, which is much quicker to start than another. */
async function serving(input: PassThrough, speed?: number) {
  const stdin = vi.spyOn(process, "stdin", "get").mockReturnValue(input as never);
  onTestFinished(() => stdin.mockRestore());
  const { get } = await testServer({ engine: { source: "-", speed } });
  return (wanted: object) =>
    until(async () => expect(await get("/api/health")).toMatchObject(wanted));
}

const waitingForTheNext = (speed: number) => ({
  events: 1,
  playback: { speed },
  source: { notices: [expect.stringContaining("Playback is waiting for the next trade")] },
});

describe("serve --source -", () => {
  it("shows each typed line at once", async () => {
    const { child, call } = await commandServer(["--api-only", "--source", "-"]);
    child.stdin.write(HEADER);
    for (const hour of [0, 1, 2]) {
      child.stdin.write(row(hour));
      await until(async () =>
        expect((await call("GET", "/api/health")).json.events).toBe(hour + 1),
      );
    }
  });

  it("shows the lines of a writer that never pauses for long", async () => {
    const input = new PassThrough();
    const expectHealth = await serving(input);
    let hour = 0;
    // Too few to fill the sample that the format is told from, however long the test waits.
    const writer = setInterval(() => input.write(row(hour++)), 50);
    onTestFinished(() => clearInterval(writer));
    input.write(HEADER);
    await expectHealth({ events: expect.toSatisfy((events) => events > 2) });
  });

  it("plays a file that is piped in whole as a recording", async () => {
    const expectHealth = await serving(new PassThrough().end(HEADER + row(0) + row(1)));
    await expectHealth(waitingForTheNext(1));
  });

  it("keeps to --speed, even for typed lines", async () => {
    const input = new PassThrough();
    const expectHealth = await serving(input, 2);
    input.write(message(0));
    await expectHealth({ events: 1 });
    input.write(message(1));
    await expectHealth(waitingForTheNext(2));
  });
});

it.each([
  ["rows", HEADER, row],
  ["messages", "", message],
])("a socket's %s each show at once", async (_, header, line) => {
  const { feed, get } = await testServer();
  await feed.write(header);
  for (const hour of [0, 1, 2]) {
    await feed.write(line(hour));
    await until(async () => expect((await get("/api/health")).events).toBe(hour + 1));
  }
});
