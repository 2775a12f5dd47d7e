import { z } from "zod";
import { KEY_LENGTH_MAX } from "../../engine/queries/definition";
import { ROWS_MAX } from "./protocol";
import { cause, outcome } from "./rows";

/** The parameters in a URL, which all come as text. */

export const ROWS_DEFAULT = 1000;
const SPAN_MS_DEFAULT = 300_000;

const WHOLE = /^-?\d{1,16}$/;
const ISO_TIME = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/;

export const symbol = z
  .string()
  .max(KEY_LENGTH_MAX)
  .describe("A symbol, or a plain event's key as it was written");

const whole = (rule: string): z.ZodType<number, string> =>
  z.string(rule).regex(WHOLE, rule).transform(Number);

const TIME_RULE = "must be epoch milliseconds or an ISO 8601 time with its zone";
export const time = z
  .string(TIME_RULE)
  .transform((text) =>
    WHOLE.test(text) ? Number(text) : ISO_TIME.test(text) ? Date.parse(text) : NaN,
  )
  .pipe(z.number(TIME_RULE));

const LIMIT_RULE = `must be a whole number from 1 to the limit of ${ROWS_MAX.toLocaleString("en")}`;
const limit = whole(LIMIT_RULE)
  .pipe(z.number().min(1, LIMIT_RULE).max(ROWS_MAX, LIMIT_RULE))
  .default(ROWS_DEFAULT)
  .describe("The newest so many");

const AS_OF_RULE = "must be a number of events, 0 or more";
/** A past moment of the tape, by either key. */
export const momentQuery = z.object({
  asOf: whole(AS_OF_RULE)
    .pipe(z.number().min(0, AS_OF_RULE))
    .optional()
    .describe("As it stood after so many of the tape's events"),
  at: time.optional().describe("As it stood at this time of the arrival clock"),
});

export const symbolQuery = momentQuery.extend({ symbol: symbol.optional() });

export const spanQuery = symbolQuery.extend({
  from: time.optional().describe("Only windows that end after this"),
  to: time.optional().describe("Only windows that end at or before this"),
});

export const rangeQuery = spanQuery.extend({ limit });

const format = z.enum(["json", "csv"]).default("json");
const decimals = z
  .enum(["text", "decimal", "float"])
  .optional()
  .describe("With decimal or float, every amount in CSV has a decimal point");

export const flag = z
  .enum(["true", "false"], "must be true or false")
  .transform((text) => text === "true")
  .pipe(z.boolean());
const history = flag.optional().describe("Fills what the tape lacks from the exchange's klines");

const EVERY_RULE = "must be whole milliseconds, 1 or more";
const every = whole(EVERY_RULE).pipe(z.number().min(1, EVERY_RULE)).optional();

export const resultsQuery = rangeQuery.extend({
  every: every.describe("Of the rows within the limit, each symbol's last in each span this long"),
  format,
  decimals,
  history,
  fill: flag
    .optional()
    .describe("Also the empty tumbling windows between a symbol's first and last"),
  whatIf: z.enum(["nothing-dropped"]).optional().describe("As if no window had missed an event"),
  with: z
    .enum(["firedAt", "shares", "firedAt,shares", "shares,firedAt"])
    .optional()
    .describe("Adds those keys to each row. Only a group's rows have shares"),
});

export const lateQuery = rangeQuery.extend({
  format,
  decimals,
  outcome: outcome.optional(),
  cause: cause.optional(),
});

/** The most settings that a report compares, beside the present one and the chosen one. */
export const COMPARED_MAX = 6;

const keyText = z.string().max(100).optional();

/** The engine checks the values. A key that is given replaces the window's own; an empty one is reset. */
export const scoreQuery = symbolQuery.extend({
  delay: keyText,
  lateness: keyText,
  watermark: keyText,
  idle: keyText,
  quiet: keyText,
  with: z.enum(["vwapError"]).optional().describe("Adds vwapErrorBps"),
});

export const bargainQuery = symbolQuery.extend({
  maxWait: z.string().max(100).default("inf").describe("For a first result: a duration, or inf"),
  maxDropped: z.string().max(100).default("0.1%").describe("Trades that some window may miss"),
});

export const reportQuery = bargainQuery.extend({
  compare: z
    .string()
    .max(4000)
    .optional()
    .describe('More settings, as a JSON list such as [{"delay":"2s","quiet":null}]'),
});

const SPAN_RULE = "must be whole milliseconds, 1000 or more";
export const lagQuery = symbolQuery.extend({
  spanMs: whole(SPAN_RULE).pipe(z.number().min(1000, SPAN_RULE)).default(SPAN_MS_DEFAULT),
});

export const seekQuery = symbolQuery.extend({
  to: z.enum(["next-firing", "previous-firing", "next-late", "previous-late"]),
});

export const dayQuery = rangeQuery.extend({
  symbol,
  history,
  anchor: time.optional().describe("Runs from this time on, and not from each midnight"),
  every: every.describe("For sessions and bars: only the last point in each span this long"),
});

const number = whole("must be a whole number").pipe(z.number());
const amount = z.string().regex(/^\d{1,40}(\.\d{1,40})?$/, "must be a decimal, such as 0.25");
/** A late event's own fields. A null id is left out. */
export const explainQuery = momentQuery.extend({
  symbol,
  id: number.optional(),
  time,
  price: amount,
  quantity: amount,
  arrival: time,
  watermark: time,
  windowEnd: time,
  outcome,
  cause,
  neededDelay: number,
});

export const searchQuery = z.object({ search: z.string().max(KEY_LENGTH_MAX).default("") });
