import { z } from "zod";
import type * as Scores from "../../engine/queries/scores";
import { lateCounts } from "./rows";

const count = z.number();

const waitSpread = z
  .object({ median: z.number(), p99: z.number(), max: z.number() })
  .nullable()
  .describe("Milliseconds after a window's end; null until some window has had to wait");

const score = lateCounts.extend({
  windows: count.describe("Those that hold an event"),
  revised: count,
  heldMax: count.describe("The most that held an event and had not closed, at one time"),
  wait: waitSpread,
  closeWait: waitSpread,
}) satisfies z.ZodType<Scores.Score>;

export const waitClock = z.object({
  estimated: z.boolean().describe("The input has no receive times, so waits are estimates"),
  offsetMs: z.number().describe("How far the receiver's clock is behind; it is added to waits"),
  offset: z.enum(["none", "known", "estimated"]),
}) satisfies z.ZodType<Scores.WaitClock>;

export const scoreReply = z.object({
  score,
  clock: waitClock,
  vwapErrorBps: z.string().nullable().optional().describe("The largest error of a window's VWAP"),
  emptyWindows: count.optional().describe("With vwapErrorBps: those that missed all their trades"),
});

export const bargain = z.object({
  curve: z.array(z.object({ delay: z.number(), wait: waitSpread, lost: count, events: count })),
  choice: z
    .object({
      delay: z.number(),
      lateness: z.number(),
      verdict: z
        .enum(["met", "nearly", "unmet"])
        .describe("Whether every first result comes in time, 99% of them, or fewer"),
      hasMargin: z.boolean().describe("The goal needed no delay, but the evidence is thin"),
      score,
    })
    .nullable(),
  evidence: z.object({
    events: count,
    from: z.number().nullable(),
    to: z.number().nullable(),
    thin: z.enum(["short", "few", "no-arrivals"]).nullable(),
  }),
  clock: waitClock,
}) satisfies z.ZodType<Scores.Bargain>;
