import { setTimeout as sleep } from "node:timers/promises";
import type { HistoryReport } from "../../engine/queries/rows";
import type { Engine } from "../engine";
import { Refusal } from "../refusal";

const WAIT_MS_MAX = 10_000;
const POLL_MS = 20;

/** Reads again as klines come, until none is awaited or the time is up. */
export async function withHistory<Reply extends { history?: HistoryReport }>(
  engine: Engine,
  signal: AbortSignal,
  read: () => Promise<Reply>,
): Promise<Reply> {
  const deadline = performance.now() + WAIT_MS_MAX;
  for (;;) {
    const revision = engine.klinesRevision;
    const reply = await read();
    if (reply.history?.state !== "loading") return reply;
    do {
      if (performance.now() >= deadline) return reply;
      await sleep(POLL_MS, undefined, { signal });
    } while (engine.klinesRevision === revision);
  }
}

/** For a file, which has no place to say that rows are missing. */
export function refuseUnlessLoaded({ state, message }: HistoryReport): void {
  if (state !== "loading" && state !== "failed") return;
  const cause = message ?? "The klines for these rows are still being fetched.";
  throw new Refusal(503, `${cause} Try again shortly.`, {
    field: "history",
    headers: { "retry-after": "5" },
  });
}
