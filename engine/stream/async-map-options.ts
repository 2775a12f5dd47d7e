import { usageError } from "../errors";
import { type Duration, toMs } from "./duration";
import type { Untyped } from "./functions";

const CAPACITY_MAX = 100_000;

export interface AsyncMapOptions<T, R> {
  /** True by default. If false, each result goes on as soon as it is there. */
  ordered?: boolean;
  /** The most records that are being waited for, or wait for their turn: 100 by default. */
  capacity?: number;
  /** How long one call may take: 30 seconds by default. Its signal is then aborted. */
  timeout?: Duration;
  /** The result for a record whose time is up. Without this, the job fails. */
  onTimeout?: (record: T) => R;
}

export interface AsyncMapSettings {
  readonly ordered: boolean;
  readonly capacity: number;
  readonly timeoutMs: number;
  readonly onTimeout: Untyped | undefined;
}

export function asyncMapSettings<T, R>(options: AsyncMapOptions<T, R>): AsyncMapSettings {
  if (typeof options !== "object")
    throw usageError('mapAsync takes options, such as { timeout: "5s", capacity: 100 }.');
  const { ordered = true, capacity = 100, timeout = "30s", onTimeout } = options;
  if (!Number.isInteger(capacity) || capacity < 1 || capacity > CAPACITY_MAX) {
    const message = `capacity is a whole number from 1 to ${CAPACITY_MAX}, not ${capacity}.`;
    throw usageError(message, "capacity");
  }
  const timeoutMs = toMs(timeout, "timeout", 1);
  return { ordered, capacity, timeoutMs, onTimeout: onTimeout as Untyped | undefined };
}
