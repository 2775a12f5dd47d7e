import { z } from "zod";
import type { Overview } from "../../engine/queries/overview/overview";
import { momentQuery } from "./queries";
import { waitClock } from "./scores";

const time = z.number().describe("Epoch milliseconds");
const decimal = z.string().describe("An exact decimal");

export const overviewQuery = momentQuery.extend({
  which: z
    .enum(["current", "previous"])
    .default("current")
    .describe("The first window to end after the newest trade, or the one before it"),
});

const row = z.object({
  symbol: z.string().describe("Or a group's name"),
  members: z.array(z.string()).optional().describe("Only for a group"),
  followed: z.boolean(),
  price: decimal.nullable().describe("Of its newest trade"),
  start: time.nullable(),
  end: time.nullable(),
  state: z.enum(["open", "fired", "closed"]).nullable(),
  incomplete: z.boolean(),
  change: z.number().nullable().describe("The window's close ÷ open − 1"),
  vwap: decimal.nullable(),
  volume: decimal.nullable(),
  quoteVolume: decimal.nullable(),
  relativeVolume: z.number().nullable().describe("The window's pace over the symbol's usual"),
  usualMs: z.number().describe("How much time the usual rests on"),
  trades: z.number().nullable(),
  buyShare: z.number().nullable().describe("Of the volume whose side is known: 0 to 1"),
  events: z.number().describe("Over all kept history"),
  late: z.number().describe("Of those events"),
  lagMs: z.number().nullable().describe("The median of its last trades' arrival less their time"),
  silenceMs: z.number().nullable().describe("Since its last trade arrived"),
});

export const overview = z.object({
  symbols: z.array(row).describe("Null means unknown"),
  window: z
    .object({ start: time, end: time })
    .nullable()
    .describe("Null for sessions and bars, where each symbol has its own"),
  holder: z
    .object({
      symbol: z.string(),
      role: z.enum(["leads", "holds-own", "holds-all"]),
      behindMs: z.number(),
    })
    .nullable()
    .describe("The symbol that decides the watermark, or whose own is furthest behind"),
  clock: waitClock,
  asOf: z.number(),
  at: time.nullable(),
}) satisfies z.ZodType<Overview>;
