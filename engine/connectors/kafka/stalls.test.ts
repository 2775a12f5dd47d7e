import { expect, it, onTestFinished, vi } from "vitest";
import { Stalls } from "./stalls";

it("keeps a partition out of rounds while its probe hangs, and warns once that lasts", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const [partition, warnings, probes] = [{ topic: "t", partition: 0 }, [], []];
  const stalls = new Stalls(
    (message) => warnings.push(message),
    () => new Promise((answer) => probes.push(answer)),
  );
  const after = (ms: number) => {
    vi.advanceTimersByTime(ms);
    stalls.probe([partition]);
    return [probes.length, stalls.isResting(partition), stalls.isLasting(partition)];
  };
  stalls.failed(partition, new Error("t partition 0 has no leader"));
  expect([after(99), after(1), after(4899), after(1)]).toEqual([
    [0, true, false],
    [1, true, false],
    [1, true, false],
    [1, true, true],
  ]);
  await probes[0]([false]);
  expect(after(200)).toEqual([2, true, true]);
  await probes[1]([true]);
  expect(after(0)).toEqual([2, false, true]);
  stalls.answered(partition);
  expect(warnings).toEqual([
    expect.stringContaining("t partition 0 can't be read (it has no leader)"),
    "Kafka's t partition 0 is read again.",
  ]);
});
