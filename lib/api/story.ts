import { z } from "zod";
import type { TimedStory } from "../../engine/queries/story/story";
import { momentQuery, symbol, time as timeText } from "./queries";
import { cause, lateEvent, outcome, windowResult } from "./rows";
import { waitClock } from "./scores";

const SEQ_RULE = "must be a bar's number, 1 or more";

export const storyQuery = momentQuery.extend({
  symbol,
  end: timeText.optional().describe("The window's end"),
  time: timeText
    .optional()
    .describe("A time that the window holds. It finds a session whose end has changed"),
  seq: z
    .string(SEQ_RULE)
    .regex(/^[1-9]\d{0,14}$/, SEQ_RULE)
    .transform(Number)
    .pipe(z.number())
    .optional()
    .describe("A bar's number"),
});

const { start: time, volume, vwap, trades } = windowResult.shape;
const count = z.number();

const event = lateEvent.pick({
  symbol: true,
  id: true,
  time: true,
  price: true,
  quantity: true,
  arrival: true,
});

const tally = z.object({ start: time, end: time, vwap, volume, trades });

const eventStep = z.object({
  at: time,
  event,
  watermark: time.nullable().describe("The watermark that the event met"),
});

const lateStep = eventStep.extend({
  watermark: time,
  outcome: outcome.describe("Over all of the event's windows"),
  cause,
  neededDelay: z.number().describe("To be on time for this window"),
});

const step = z.discriminatedUnion("kind", [
  eventStep.extend({ kind: z.literal("opened") }),
  eventStep.extend({
    kind: z.enum(["merged", "reopened"]),
    parts: z.array(tally).describe("The sessions as they were"),
    start: time,
    end: time,
  }),
  z.object({
    kind: z.enum(["fired", "closed"]),
    by: z.enum(["event", "clock", "end-of-input"]),
    at: time.nullable(),
    event: event.nullable(),
    watermark: time.nullable().describe("Where that left the watermark"),
    wait: z.number().nullable().describe("How long after the window's end"),
    result: tally,
  }),
  lateStep.extend({ kind: z.literal("revised"), before: tally.nullable(), after: tally }),
  lateStep.extend({ kind: z.literal("missed"), neededLateness: z.number() }),
]);

export const story = z.object({
  window: windowResult,
  trimmed: z.boolean().describe("Some of what it holds came before the kept tape"),
  steps: z.array(step),
  omitted: z
    .object({ revised: count, missed: count, other: count })
    .describe("Steps that are past the limits"),
  withMissed: tally.nullable().describe("What it would be with the events that it missed"),
  cells: z
    .array(
      z.object({
        arrival: time,
        time,
        role: z.enum([...outcome.options, "on-time", "other"]),
        events: count,
      }),
    )
    .describe("Events that lie close together, at the place of the first"),
  watermarks: z
    .array(z.object({ arrival: time, watermark: time }))
    .describe("A line through these is the watermark"),
  stalls: z.array(
    z.object({
      from: time,
      to: time.nullable(),
      watermark: time,
      heldBy: z.string().nullable(),
      delayGrew: z.boolean(),
    }),
  ),
  clock: waitClock,
}) satisfies z.ZodType<TimedStory>;
