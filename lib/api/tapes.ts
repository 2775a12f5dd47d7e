import { z } from "zod";

export const storedTape = z.object({
  id: z.string(),
  source: z.string().describe("An exchange, `simulator`, a URL, or a file's name"),
  stream: z.string().nullable().describe("An exchange's `trade` or `aggTrade`"),
  url: z.string().nullable().describe("The address used in place of the exchange's own"),
  simulated: z.boolean().describe("It is the simulator's, so the trades are made up"),
  plainEvents: z.boolean().optional().describe("It holds events that aren't trades"),
  events: z.number().describe("Those kept, as of the last commit"),
  bytes: z.number().describe("What it takes of the database file"),
  firstTime: z.number().nullable().describe("The earliest event time in its first chunk"),
  lastTime: z.number().nullable().describe("The latest event time in its last chunk"),
  inUse: z.boolean().describe("It is being served or read, so it can't be removed"),
});

export type StoredTape = z.infer<typeof storedTape>;
