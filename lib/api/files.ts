import { z } from "zod";
import { DATE_ORDERS, DECIMAL_MARKS, TIME_UNITS } from "../../engine/formats/file-options";
import { flag, symbol } from "./queries";
import { speed } from "./status";

/** How a file that was sent is to be read. Each stands for the command's flag. */
export const fileSettings = z.object({
  assumeSymbol: symbol.optional().describe("The symbol of trades that name none"),
  columns: z.string().max(1000).optional().describe("As `--columns` takes them"),
  assumeZone: z.string().max(100).optional().describe("The time zone of dates that name none"),
  timeUnit: z.enum(TIME_UNITS).optional().describe("The unit of numeric times"),
  dateOrder: z.enum(DATE_ORDERS).optional().describe("How to read 01/02/2024"),
  decimalMark: z.enum(DECIMAL_MARKS).optional().describe("How to read 1,234 and 1.234"),
  encoding: z.string().max(100).optional().describe("A legacy code page, such as gbk"),
  where: z
    .string()
    .max(4000)
    .optional()
    .describe("Only records that pass this test, as key=value. It may be repeated"),
  events: flag.optional().describe("Reads plain events, not trades. By default as `--events` says"),
});

export const fileNameQuery = z.object({
  name: z.string().min(1).max(255).default("upload").describe("The file's name; never a path"),
});

export const playQuery = fileSettings.extend({
  speed: z
    .string()
    .regex(/^(max|(?=.*[1-9])\d{1,9}(\.\d{1,9})?)$/, "must be above 0, or max")
    .transform((text) => (text === "max" ? text : Number(text)))
    .pipe(speed)
    .optional(),
});

export const uploadQuery = fileNameQuery.extend(playQuery.shape);

export const filePreview = z.object({
  fields: z
    .array(z.object({ value: z.string(), name: z.string() }))
    .describe("Its columns or keys. `columns` takes the values"),
  rows: z.array(z.array(z.string())).describe("A table's first rows, as they are written"),
  lines: z.array(z.string()).describe("The first lines of any other text"),
  events: z
    .array(
      z.object({
        symbol: z.string(),
        id: z.number().nullable(),
        time: z.number(),
        price: z.string(),
        quantity: z.string(),
        side: z.enum(["buy", "sell"]).nullable(),
      }),
    )
    .describe("The first few, as they are read"),
  lacksSymbol: z.boolean().describe("They are trades, and some name no symbol"),
  warnings: z.array(z.string()),
  failure: z.string().nullable().describe("Why no event could be read"),
});

export type FileSettings = z.output<typeof fileSettings>;
export type FilePreview = z.infer<typeof filePreview>;
