import { z } from "zod";
import type * as Rows from "../../engine/queries/rows";
import { MARKET_NAMES } from "../../engine/trades/market-symbols";

const time = z.number().describe("Epoch milliseconds");
const decimal = z.string().describe("An exact decimal");
const count = z.number();

export const outcome = z.enum(["updated", "partial", "dropped"]);
export const cause = z.enum(["injected", "backfill", "reordered", "quiet", "skew"]);

const key = z.string().optional().describe("Only for plain events, over HTTP: the same as symbol");

export const windowResult = z.object({
  symbol: z.string(),
  key,
  start: time,
  end: time,
  seq: count.optional().describe("Bars only: counts from 1 for each symbol"),
  open: decimal.nullable(),
  high: decimal.nullable(),
  low: decimal.nullable(),
  close: decimal.nullable(),
  vwap: decimal.nullable(),
  volume: decimal,
  quoteVolume: decimal,
  buyVolume: decimal,
  sellVolume: decimal,
  trades: count,
  events: count.optional().describe("Only for plain events, over HTTP: the same as trades"),
  late: count.describe("Events that it took after it had fired"),
  firedAt: time.nullable().optional().describe("Only with with=firedAt: when it last fired"),
  state: z.enum(["open", "fired", "closed"]),
  dropped: count.describe("Events that it missed"),
  incomplete: z.boolean(),
  origin: z.enum(["trades", "klines", "mixed"]).optional().describe("Only with history"),
  shares: z
    .array(z.object({ symbol: z.string(), volume: decimal, share: z.number() }))
    .optional()
    .describe("Each member's part of a group's volume. On the socket, or with with=shares"),
}) satisfies z.ZodType<Rows.WindowResult>;

export const historyReport = z.object({
  state: z.enum(["ready", "loading", "failed", "none"]),
  message: z.string().optional().describe("Why it failed, or why there are no klines"),
  tradesFrom: time.nullable().describe("From when the tape has the trades"),
  klinesFrom: time.nullable().describe("Where the exchange's history begins, once it is reached"),
  gaps: z
    .array(z.object({ symbol: z.string(), from: time, to: time, filled: z.boolean() }))
    .describe("Later times for which the tape lacks trades, and whether klines fill them"),
}) satisfies z.ZodType<Rows.HistoryReport>;

export const lateEvent = z.object({
  symbol: z.string(),
  key,
  id: z.number().nullable(),
  time,
  price: decimal,
  quantity: decimal,
  arrival: time,
  watermark: time,
  windowEnd: time,
  outcome,
  cause,
  neededDelay: z.number(),
}) satisfies z.ZodType<Rows.LateEvent>;

export const lateCounts = z.object({
  events: count.describe("All that entered, on time or not"),
  updated: count,
  partial: count,
  dropped: count,
}) satisfies z.ZodType<Rows.LateCounts>;

export const progress = z.object({
  frontier: time.nullable(),
  watermark: time.nullable(),
  waitingFor: z.object({ symbol: z.string(), lastArrival: time }).nullable(),
  delay: z.number().optional().describe("Only with an auto delay: what it is now"),
}) satisfies z.ZodType<Rows.Progress>;

export const advice = z.object({
  advice: z.array(z.object({ target: z.string(), delay: z.number(), late: count })),
  approximate: z.boolean(),
  events: count,
  curve: z.array(z.object({ delay: z.number(), late: count })),
}) satisfies z.ZodType<Rows.Advice>;

export const lagPicture = z.object({
  from: time,
  to: time,
  columnMs: z.number(),
  cells: z.array(
    z.object({
      arrival: time,
      lag: z.number(),
      outcome: z.enum([...outcome.options, "on-time"]),
      events: count,
      market: z.enum(MARKET_NAMES).optional().describe("Only for symbols that are marked"),
    }),
  ),
  delays: z
    .array(z.object({ arrival: time, delay: z.number() }))
    .optional()
    .describe("Only with an auto delay: what it was at the end of each column"),
}) satisfies z.ZodType<Rows.LagPicture>;

export const missedCost = z.object({
  symbols: z.array(
    z.object({ symbol: z.string(), events: count, volume: decimal, quoteVolume: decimal }),
  ),
  worst: z
    .object({
      symbol: z.string(),
      start: time,
      end: time,
      vwap: decimal,
      fullVwap: decimal,
      errorBps: decimal,
    })
    .nullable(),
  emptyWindows: count.describe("Those that missed all of their trades, and so have no VWAP"),
}) satisfies z.ZodType<Rows.MissedCost>;

export const explanation = z.object({
  window: windowResult,
  taken: z.boolean(),
  firedAgo: z.number(),
  closedAgo: z.number().nullable(),
  neededDelay: z.number().describe("For a session, it may be less than the late event's estimate"),
  neededLateness: z.number(),
  with: z.object({ vwap: decimal, volume: decimal }),
  without: z.object({ vwap: decimal.nullable(), volume: decimal }),
  fullVwap: decimal.describe("With all that the window missed"),
}) satisfies z.ZodType<Rows.Explanation>;

export const dayPoint = z.object({
  time,
  vwap: z.number(),
  deviation: z.number(),
  volumeDelta: z.number(),
  since: time,
  approximate: z.boolean().optional().describe("Only with history: the deviation rests on klines"),
  incomplete: z.boolean().optional().describe("Only with history: some trades are missing"),
}) satisfies z.ZodType<Rows.DayPoint>;
