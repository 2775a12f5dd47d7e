import { z } from "zod";
import { DRAFT_ID_LENGTH_MAX } from "./draft-id";
import { momentPlace } from "./moments";
import { PROTOCOL_VERSION, VIEW_ROWS_DEFAULT, VIEW_ROWS_MAX } from "./protocol";
import { symbol } from "./queries";
import { historyReport, lateCounts, progress, windowResult } from "./rows";
import { status } from "./status";
import { windowEntry } from "./windows";

const v = z.literal(PROTOCOL_VERSION, `must be ${PROTOCOL_VERSION}, the version spoken here`);
const viewId = z.string().min(1).max(200).describe("The client's own name for a view");

const triedKey = z
  .string()
  .max(100)
  .optional()
  .describe("Tried for the rows and the progress. The counts stay the window's own");

/** The rows that `GET /api/windows/ID/results` gives for the same parameters. */
const viewRange = z.strictObject({
  window: z.string().max(DRAFT_ID_LENGTH_MAX),
  symbol: symbol.optional(),
  from: z.number().optional(),
  to: z.number().optional(),
  asOf: z.int().min(0).optional(),
  at: z.number().optional(),
  history: z.boolean().optional(),
  fill: z.boolean().optional(),
  delay: triedKey,
  lateness: triedKey,
  limit: z
    .int()
    .min(1)
    .max(VIEW_ROWS_MAX, `is past the limit of ${VIEW_ROWS_MAX.toLocaleString("en")} rows a view`)
    .default(VIEW_ROWS_DEFAULT),
});

export const clientMessage = z.discriminatedUnion(
  "type",
  [
    // An id that is in use gets the new range, and a new snapshot.
    viewRange.extend({ v, type: z.literal("subscribe"), id: viewId }),
    z.strictObject({ v, type: z.literal("unsubscribe"), id: viewId }),
    // Nothing is sent between these two, and fresh snapshots follow.
    z.strictObject({ v, type: z.literal("pause") }),
    z.strictObject({ v, type: z.literal("resume") }),
  ],
  "is not one of subscribe, unsubscribe, pause, resume",
);

const viewState = z.object({
  id: viewId,
  window: z.string(),
  generation: z.number(),
  progress: progress.nullable().describe("Null in a view of all symbols"),
  counts: lateCounts,
  firstTime: z.number().nullable().describe("The event time at which kept history starts"),
  moment: momentPlace.optional().describe("Only in a view of the past"),
  history: historyReport.optional().describe("Only in a view with history"),
  rows: z.array(windowResult).describe("Oldest first"),
});

const viewUpdate = z.discriminatedUnion("kind", [
  viewState.extend({ kind: z.literal("snapshot") }),
  viewState.extend({
    kind: z.literal("changes"),
    removed: z
      .array(windowResult.pick({ symbol: true, start: true, end: true, seq: true }))
      .describe("Sessions that were merged, and rows that left the range"),
  }),
  // The view is over: its definition is gone, or it was refused.
  z.object({ kind: z.literal("ended"), id: viewId, message: z.string() }),
]);

const views = z.array(viewUpdate);
const windows = z.array(windowEntry);

export const serverMessage = z.discriminatedUnion("type", [
  // The first message, and the first after a pause or after falling behind.
  z.object({ v, type: z.literal("snapshot"), status, windows, views }),
  z.object({
    v,
    type: z.literal("changes"),
    status: status.optional(),
    windows: windows.optional(),
    views,
  }),
  z.object({ v, type: z.literal("error"), message: z.string(), field: z.string().optional() }),
]);

export type ViewRange = z.output<typeof viewRange>;
export type ClientMessage = z.input<typeof clientMessage>;
export type ViewUpdate = z.infer<typeof viewUpdate>;
export type ServerMessage = z.infer<typeof serverMessage>;
