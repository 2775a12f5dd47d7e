import { z } from "zod";
import type { SourceStatus } from "../../engine/io/trade-source";
import type { Gap } from "../../engine/tape/completeness";

const sourceStatus = z.object({
  kind: z.string(),
  state: z.enum(["connecting", "live", "catching-up", "reconnecting", "paused", "ended", "failed"]),
  label: z.string(),
  simulated: z.boolean().describe("The trades are made up"),
  notices: z.array(z.string()),
  symbols: z.array(z.string()).optional().describe("The symbols subscribed to"),
  stream: z.enum(["trade", "aggTrade"]).optional(),
  progress: z.number().optional().describe("The share read of a file or a gap: 0 to 1"),
  reconnects: z.number().optional(),
  clockOffsetMs: z.number().optional(),
  feedLagMs: z.number().optional(),
  klineCheck: z
    .object({ compared: z.number(), matched: z.number(), differences: z.array(z.string()) })
    .optional(),
}) satisfies z.ZodType<SourceStatus>;

const gap = z.object({
  symbol: z.string(),
  fromId: z.number(),
  toId: z.number(),
  fromTime: z.number(),
  toTime: z.number(),
}) satisfies z.ZodType<Gap>;

/** The sources that a client may pick. None of them is a path or an address. */
export const sourceChoice = z.enum(["binance", "binance-futures", "binance-us", "simulator"]);

export const speed = z.union([z.number().positive(), z.literal("max")], "must be above 0, or max");

export const status = z.object({
  source: sourceStatus,
  events: z.number(),
  duplicates: z.number(),
  ignored: z.number(),
  rejected: z.number(),
  rejections: z
    .array(z.object({ place: z.string(), cause: z.string(), text: z.string() }))
    .describe("The newest few"),
  gaps: z.array(gap).describe("The id ranges still missing"),
  eventsPerSecond: z.number(),
  symbols: z.array(z.string()).describe("Those on the tape, and those subscribed to"),
  symbolsEditable: z.boolean().describe("Symbols can be searched for, added and removed"),
  tape: z.string().describe("Changes when the history shown is another source's"),
  storage: z.object({
    saving: z.boolean(),
    keptEvents: z.number(),
    bytes: z.number(),
    notices: z.array(z.string()),
  }),
  memory: z
    .object({ usedBytes: z.number(), budgetBytes: z.number() })
    .describe("What windows, reads and caches hold, by estimate, and the most that they may"),
  offer: sourceChoice
    .nullable()
    .describe("An exchange that answers, while the simulator stands in"),
  playback: z.object({ playing: z.boolean(), speed }).nullable().describe("For a recording"),
  replays: z
    .array(z.object({ window: z.string(), progress: z.number() }))
    .describe("Definitions whose new settings are catching up: 0 to 1"),
  exportArguments: z.array(z.string()).describe("The flags of `tidemark export` for this tape"),
  readOnly: z.boolean(),
  now: z.number().describe("The clock that arrivals are stamped by"),
});

export type Status = z.infer<typeof status>;
export type SourceChoice = z.infer<typeof sourceChoice>;
export type Speed = z.infer<typeof speed>;
