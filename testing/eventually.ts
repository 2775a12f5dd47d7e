import { vi } from "vitest";

/** Repeats a check until it doesn't throw: for what must come, however slow the machine. */
export const eventually = <Value>(check: () => Value | Promise<Value>) =>
  vi.waitFor(check, { timeout: 100_000, interval: 20 });
