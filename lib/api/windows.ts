import { z } from "zod";
import { TIME_KINDS, WATERMARK_KINDS } from "../../engine/queries/definition";
import { NAME_LENGTH_MAX } from "./protocol";

const duration = z.union([z.string(), z.literal(0)], "must be a duration, such as 1s");
const name = z.string().max(NAME_LENGTH_MAX, `has a limit of ${NAME_LENGTH_MAX} characters`);
const ignored = z.unknown().optional().describe("Ignored");

/** These check shapes. The engine checks values, so the command and the API refuse alike. */
const settings = {
  delay: duration.nullish().describe("A duration, inf, or auto:99.9"),
  lateness: duration.nullish(),
  watermark: z.enum(WATERMARK_KINDS).nullish(),
  idle: duration.nullish().describe("Only with the slowest watermark"),
  quiet: duration.nullish().describe("The silence after which the clock moves the watermark"),
  time: z.enum(TIME_KINDS).nullish(),
  offset: duration.nullish(),
  zone: z.string().nullish().describe("An IANA time zone"),
  fill: z.boolean().nullish().describe("Also give empty tumbling windows, at the last close"),
  symbols: z.union([z.array(z.string()), z.string()], "must be a list of symbols").nullish(),
  combine: z
    .union([z.array(z.string()), z.string()], "must be a list of groups")
    .nullish()
    .describe("Groups of symbols that share windows, each as BTC=BTCUSDT+BTCUSDT.P"),
  disorder: z.string().nullish().describe("A what-if, such as 5%/3s"),
};
const keys = {
  // So that a definition can be sent back as it was read.
  id: ignored,
  generation: ignored,
  fixed: ignored,
  problem: ignored,
  events: ignored,
  name: name.nullish(),
  ...settings,
};
const window = z.string("must be text, such as tumbling:1m");

/** A point would make it a draft's, and such a number a followed job's. */
const chosenId = z
  .string()
  .regex(
    /^(?!flink-\d+$)[\w-]{1,64}$/,
    "must be up to 64 letters, digits, _ and -, and not flink-N",
  );

export const newWindow = z.strictObject({
  window,
  ...keys,
  position: z.int().min(0).optional().describe("Its place in the list; by default the last"),
  newId: chosenId
    .optional()
    .describe("The id to give it, such as that of a window that was removed"),
});

export const definitionKeys = z.strictObject({ window, ...settings });

/** One of a whole list, which is put in the place of the server's. */
export const namedWindow = definitionKeys.extend({
  id: chosenId,
  name: name.nullish(),
  events: z.boolean().optional().describe("Its symbols and combine name the keys of plain events"),
});

export const windowChanges = z.strictObject({ window: window.optional(), ...keys });

export const windowOrder = z.strictObject({ ids: z.array(z.string()) });

const problem = z.object({
  state: z
    .enum(["refused", "suspended"])
    .describe(
      "refused: the last change was, and the settings are as before. suspended: it has no results",
    ),
  message: z.string(),
  alternatives: z
    .array(z.object({ summary: z.string(), changes: windowChanges }))
    .describe("Changes with which it would fit"),
});

/** A definition on the server, with every key that applies spelled out. */
export const windowEntry = z.object({
  id: z.string(),
  name: z.string().nullable().describe("Null until one is given"),
  generation: z.number().describe("Rises whenever its history is computed anew"),
  fixed: z.boolean().describe("It shows a Flink job's results, so its settings can't be changed"),
  window: z.string(),
  delay: z.string(),
  lateness: z.string(),
  watermark: z.enum(WATERMARK_KINDS),
  idle: z.string().optional(),
  quiet: z.string().optional(),
  time: z.enum(TIME_KINDS),
  offset: z.string(),
  zone: z.string().optional(),
  fill: z.boolean().optional(),
  symbols: z.array(z.string()).optional(),
  combine: z.array(z.string()).optional(),
  disorder: z.string().optional(),
  events: z
    .boolean()
    .optional()
    .describe("It is for plain events, so symbols and combine name keys"),
  problem: problem.optional().describe("Until the next change, which may be one of nothing"),
});

export type NewWindow = z.input<typeof newWindow>;
export type NamedWindow = z.input<typeof namedWindow>;
export type WindowChanges = z.input<typeof windowChanges>;
export type WindowProblem = z.input<typeof problem>;
export type WindowEntry = z.infer<typeof windowEntry>;
