import { z } from "zod";
import { NAME_LENGTH_MAX } from "./protocol";
import { symbol } from "./queries";
import { namedWindow } from "./windows";

const LAYOUT_VERSION = 1;

const cardLook = z
  .strictObject({
    symbol: symbol.describe("Without one, the card follows the page's"),
    height: z.number().min(1).max(100).describe("Of its row, in percent of the room for cards"),
    width: z.number().min(1).max(100).describe("In percent of its row"),
    spanMs: z.int().positive(),
    table: z.boolean(),
    strips: z.boolean().describe("By default, as many as leave the prices room"),
    dayVwap: z.boolean(),
    volumeDelta: z.boolean(),
    compare: z.string().max(300),
  })
  .partial();

/** As it is stored, and as a file holds it. */
export const layout = z.strictObject({
  format: z.literal("tidemark-layout", "must be tidemark-layout"),
  version: z.literal(
    LAYOUT_VERSION,
    `must be ${LAYOUT_VERSION}, the version that this Tidemark reads`,
  ),
  name: z
    .string()
    .trim()
    .min(1)
    .max(NAME_LENGTH_MAX)
    // A URL can't name such a segment.
    .refine((name) => !/^\.\.?$|\p{Cs}/u.test(name), "is not a usable name"),
  symbol: symbol.optional().describe("The page's"),
  panelFolded: z.boolean().optional(),
  cards: z.array(namedWindow.extend({ look: cardLook.optional() })),
});

export const layoutList = z.object({
  layouts: z.array(layout),
  current: z.string().nullable().describe("The one opened or saved last. A bare address shows it"),
});

export type CardLook = z.infer<typeof cardLook>;
export type Layout = z.infer<typeof layout>;
export type LayoutList = z.infer<typeof layoutList>;
