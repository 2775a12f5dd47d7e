import { z } from "zod";
import type { SourceStatus } from "../../engine/io/trade-source";
import type { Gap } from "../../engine/tape/completeness";
import { MARKET_NAMES, type MarketName } from "../../engine/trades/market-symbols";

const download = z.object({
  file: z.number().describe("The file at hand, from 1; 0 until the files are found"),
  files: z.number(),
  bytes: z.number().describe("Of the file at hand"),
  size: z.number().nullable(),
  share: z.number().describe("Of all the files: 0 to 1"),
});

const marketStatus = z.object({
  kind: z.string(),
  state: z.enum(["connecting", "live", "catching-up", "reconnecting", "paused", "ended", "failed"]),
  label: z.string(),
  simulated: z.boolean().describe("The trades are made up"),
  notices: z.array(z.string()),
  symbols: z.array(z.string()).optional().describe("The symbols subscribed to"),
  silentSymbols: z
    .array(z.string())
    .optional()
    .describe("Those whose stream has stopped while others flow"),
  stream: z.enum(["trade", "aggTrade"]).optional(),
  progress: z.number().optional().describe("The share read of a file or a gap: 0 to 1"),
  download: download.optional().describe("While its dumps are being downloaded"),
  reconnects: z.number().optional(),
  clockOffsetMs: z.number().optional(),
  feedLagMs: z.number().optional(),
  klineCheck: z
    .object({ compared: z.number(), matched: z.number(), differences: z.array(z.string()) })
    .optional(),
  canRetry: z.boolean().optional().describe("It waits to connect, and can be told to try now"),
});

const sourceStatus = marketStatus.extend({
  markets: z
    .array(marketStatus)
    .optional()
    .describe("Only with several markets: each one's own status, the tape's own first"),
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

/** Every order of two or three markets, as `--source` takes them. */
function marketLists(chosen: MarketName[] = []): string[] {
  const others = MARKET_NAMES.filter((market) => !chosen.includes(market));
  const longer = others.flatMap((market) => marketLists([...chosen, market]));
  return chosen.length > 1 ? [chosen.join(","), ...longer] : longer;
}

export const sourceOrMarkets = z.enum(
  [...sourceChoice.options, ...marketLists()],
  `must be one of ${sourceChoice.options.join(", ")}, or different markets with commas between`,
);

export const speed = z.union([z.number().positive(), z.literal("max")], "must be above 0, or max");

const dumpedMarket = z.enum(["binance", "binance-futures"]);

export const pastDay = z.strictObject({
  source: dumpedMarket.default("binance"),
  symbol: z.string().min(1).max(200),
  date: z
    .string()
    .regex(/^\d{4}-\d\d-\d\d$/, "must be a date, such as 2026-01-05")
    .describe("By UTC"),
});

const pastDayStatus = z.object({
  source: dumpedMarket,
  symbol: z.string(),
  date: z.string(),
  label: z.string(),
  download: download.optional(),
  trouble: z.string().optional().describe("Why the download is being tried again"),
  failure: z.string().optional().describe("Why it was given up"),
});

export const status = z.object({
  source: sourceStatus,
  events: z.number(),
  duplicates: z.number(),
  ignored: z.number(),
  rejected: z.number(),
  rejections: z
    .array(z.object({ place: z.string(), cause: z.string(), text: z.string() }))
    .describe("The newest few"),
  distrust: z
    .string()
    .optional()
    .describe("Why the results can't be trusted: so many records were rejected, or all of a kind"),
  plainEvents: z
    .boolean()
    .optional()
    .describe("The tape holds events that aren't trades, and its symbols are their keys"),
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
  pastDay: pastDayStatus.optional().describe("The day that is on its way, or could not be had"),
  recordedDay: z
    .object({
      source: dumpedMarket,
      date: z.string().describe("Its first day"),
      backToSimulator: z.boolean().describe("The live source to go back to is the simulator"),
    })
    .optional()
    .describe("While past days are served"),
  recordingAside: marketStatus
    .pick({ label: true, state: true, simulated: true })
    .optional()
    .describe("The live source that goes on being recorded while a file or a past day is served"),
  replays: z
    .array(z.object({ window: z.string(), progress: z.number() }))
    .describe("Definitions whose new settings are catching up: 0 to 1"),
  exportArguments: z.array(z.string()).describe("The flags of `tidemark export` for this tape"),
  readOnly: z.boolean(),
  now: z.number().describe("The clock that arrivals are stamped by"),
});

export type Status = z.infer<typeof status>;
export type SourceChoice = z.infer<typeof sourceChoice>;
export type PastDay = z.infer<typeof pastDay>;
export type PastDayStatus = z.infer<typeof pastDayStatus>;
export type Speed = z.infer<typeof speed>;
