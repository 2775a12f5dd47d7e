import { quote, usageError } from "../errors";
import { FIRST_DELAY_MS } from "../time/adaptive-delay";
import { FIRST_MONDAY_MS } from "../time/calendar";
import { DAY_MS, formatDuration } from "../time/duration";
import { formatGroup, formatKeyGroup, readGroups, type SymbolGroup, withMembers } from "./groups";
import { readAuto, readDisorder, readSwitch, readSymbols } from "./key-values";
import {
  calendarOf,
  isBars,
  isGrid,
  needsAmounts,
  readDuration,
  readShape,
  refuse,
  takesZone,
  type WindowShape,
  withKind,
} from "./window-shape";

export {
  formatGroup,
  formatKeyGroup,
  groupOf,
  membersOf,
  rowSymbolOf,
  type SymbolGroup,
} from "./groups";
export { readShare, SYMBOLS_MAX } from "./key-values";
export { formatKeyList, readKeyList } from "./key-lists";
export { KEY_LENGTH_MAX } from "../trades/symbols";
export {
  calendarOf,
  formatLength,
  isBars,
  isGrid,
  needsAmounts,
  periodMsOf,
  takesZone,
} from "./window-shape";

export const WATERMARK_KINDS = ["shared", "symbol", "slowest"] as const;
export const TIME_KINDS = ["event", "ingestion", "processing"] as const;

/** A window definition as it is typed, sent and stored. */
export interface Definition {
  window: string;
  delay?: string;
  lateness?: string;
  watermark?: (typeof WATERMARK_KINDS)[number];
  idle?: string;
  quiet?: string;
  time?: (typeof TIME_KINDS)[number];
  offset?: string;
  zone?: string;
  fill?: boolean;
  symbols?: string[];
  combine?: string[];
  disorder?: string;
}

/** With `events` it is for plain events, and its `symbols` and `combine` name keys as they were written. */
export interface MarkedDefinition extends Definition {
  events?: boolean;
}

export const DEFINITION_KEYS = [
  "window",
  "delay",
  "lateness",
  "watermark",
  "idle",
  "quiet",
  "time",
  "offset",
  "zone",
  "fill",
  "symbols",
  "combine",
  "disorder",
] as const satisfies (keyof Definition)[];

/** A definition that has been checked, with its defaults filled in. `inf` is Infinity. */
export interface Settings {
  readonly shape: WindowShape;
  /** With `auto`, the delay that it starts from. */
  readonly delayMs: number;
  /** With `delay auto:99.9`, the events in a million that may be late: 1,000. Null for a fixed delay. */
  readonly autoLatePerMillion: number | null;
  readonly latenessMs: number;
  readonly watermark: (typeof WATERMARK_KINDS)[number];
  readonly idleMs: number;
  readonly quietMs: number;
  readonly time: (typeof TIME_KINDS)[number];
  readonly offsetMs: number;
  readonly zone: string | null;
  /** Empty windows between a symbol's first and last get rows too. The operator takes no notice. */
  readonly fill: boolean;
  readonly symbols: readonly string[] | null;
  /** Groups of symbols that share windows. */
  readonly combine: readonly SymbolGroup[] | null;
  readonly disorder: { readonly perMillion: number; readonly holdMsMax: number } | null;
  /** It is for plain events, which have keys and no amounts. */
  readonly events: boolean;
  /** The same settings as text, with every key that applies spelled out. */
  readonly definition: MarkedDefinition &
    Required<Pick<Definition, "delay" | "lateness" | "watermark" | "time" | "offset">>;
}

export type DefinitionKeys = Readonly<Partial<Record<keyof MarkedDefinition, unknown>>>;

/** Throws a TidemarkError that names the field, the value and an example that works. */
export function parseDefinition(keys: DefinitionKeys, defaultDelay = "1s"): Settings {
  for (const key of Object.keys(keys)) {
    if (key === "events" || (DEFINITION_KEYS as readonly string[]).includes(key)) continue;
    const message = `${quote(key)} is not a window setting. They are ${DEFINITION_KEYS.join(", ")}.`;
    throw usageError(message, key);
  }
  const window = text(keys, "window", "tumbling:1m");
  if (window === undefined) {
    throw usageError("window is required. Example: tumbling:1m", "window");
  }
  const shape = readShape(window);
  const events = readSwitch("events", keys.events);
  if (events && needsAmounts(shape)) {
    const fault = "adds up an amount, and events have none. Bars can count them instead";
    refuse("window", window, fault, "count:100");
  }
  const delay = text(keys, "delay", "1s") ?? defaultDelay;
  const lateness = text(keys, "lateness", "2s") ?? "0";
  const idle = text(keys, "idle", "30s");
  const quiet = text(keys, "quiet", "2s");
  const offset = text(keys, "offset", "30m") ?? "0";
  const zone = text(keys, "zone", "Europe/Copenhagen");
  const disorder = text(keys, "disorder", "5%/3s");
  // The page and the report call this kind "per key" for events, so it can be asked for in that word.
  const isPerKey = events && keys.watermark === "key";
  const watermark = isPerKey ? "symbol" : choice(keys, "watermark", WATERMARK_KINDS);
  const time = choice(keys, "time", TIME_KINDS);
  const symbols = readSymbols(keys.symbols, events);
  const combine = readGroups(keys.combine, events);
  const fill = readSwitch("fill", keys.fill);

  const latenessMs = readDuration("lateness", lateness, "2s");
  const offsetMs = readDuration("offset", offset, "30m", { negative: true });
  if (time === "processing" && latenessMs > 0) {
    refuse(
      "lateness",
      lateness,
      "can't go with processing time: events are placed by when they arrive, so none is ever late",
      "0",
    );
  }
  if (idle !== undefined && watermark !== "slowest") {
    refuse(
      "idle",
      idle,
      `applies only to the slowest watermark, and this one is ${watermark}`,
      "watermark slowest with idle 30s",
    );
  }
  const quietMs = readDuration("quiet", quiet ?? "inf", "2s", { infinite: true });
  const quietFault = whyNoQuiet(watermark, time);
  if (quietFault && quietMs < Infinity) refuse("quiet", quiet!, quietFault, "inf");
  const autoLatePerMillion = delay.startsWith("auto") ? readAuto(delay) : null;
  if (offsetMs !== 0 && !isGrid(shape)) {
    refuse(
      "offset",
      offset,
      `shifts a grid, and ${shape.kind} windows have none`,
      "tumbling:1h with offset 30m",
    );
  }
  if (zone !== undefined) checkZone(zone, shape, offset, offsetMs);
  if (fill && shape.kind !== "tumbling") {
    const message = `fill applies only to tumbling windows, and these are ${shape.kind}. Example: tumbling:1m with fill`;
    throw usageError(message, "fill");
  }

  return {
    shape,
    delayMs: autoLatePerMillion
      ? FIRST_DELAY_MS
      : readDuration("delay", delay, "1s", { infinite: true }),
    autoLatePerMillion,
    latenessMs,
    watermark,
    idleMs: readDuration("idle", idle ?? "30s", "30s", { infinite: true }),
    quietMs,
    time,
    offsetMs,
    zone: zone ?? null,
    fill,
    symbols: symbols && withMembers({ combine }, symbols),
    combine,
    disorder: disorder === undefined ? null : readDisorder(disorder),
    events,
    definition: {
      window: withKind(window),
      delay,
      lateness,
      watermark,
      ...(watermark === "slowest" && { idle: idle ?? "30s" }),
      ...(quiet !== undefined && !quietFault && { quiet }),
      time,
      offset,
      ...(zone !== undefined && { zone }),
      ...(fill && { fill }),
      ...(symbols && { symbols }),
      ...(combine && { combine: combine.map(events ? formatKeyGroup : formatGroup) }),
      ...(disorder !== undefined && { disorder }),
      ...(events && { events }),
    },
  };
}

/** Changes the keys given. Null resets one, and stored keys that no longer apply are cleared. */
export function patchDefinition(stored: MarkedDefinition, changes: DefinitionKeys): Settings {
  const given = Object.fromEntries(
    Object.entries(changes).filter(([, value]) => value !== undefined),
  );
  const merged: Partial<Record<keyof Definition, unknown>> = { ...stored, ...given };
  for (const [key, applies] of Object.entries(keysThatApply(merged))) {
    if (!applies && !(key in given)) delete merged[key as keyof Definition];
  }
  return parseDefinition(merged);
}

/** For each key that only some windows take, whether this one does. */
export function keysThatApply(keys: DefinitionKeys): Partial<Record<keyof Definition, boolean>> {
  const { shape, watermark, time } = parseDefinition({
    window: keys.window,
    watermark: keys.watermark,
    time: keys.time,
    events: keys.events,
  });
  return {
    idle: watermark === "slowest",
    quiet: !whyNoQuiet(watermark, time),
    offset: isGrid(shape),
    zone: takesZone(shape),
    fill: shape.kind === "tumbling",
    lateness: time !== "processing",
  };
}

/** How far the grid is shifted from the epoch's: by `offset`, and for weeks to a Monday. */
export function epochOffsetMs({ shape, offsetMs }: Pick<Settings, "shape" | "offsetMs">): number {
  return offsetMs + (calendarOf(shape)?.unit === "week" ? FIRST_MONDAY_MS : 0);
}

/** Null if `quiet` can go with these. */
export function whyNoQuiet(
  watermark: Settings["watermark"],
  time: Settings["time"],
): string | null {
  if (time !== "event") return "applies only to event time. Processing time fires by the clock too";
  return watermark === "slowest" ? "can't go with the slowest watermark, which has idle" : null;
}

/** Whether windows can fire when no event comes. */
export function firesByClock({ shape, time, quietMs }: Settings): boolean {
  return !isBars(shape) && (time === "processing" || quietMs < Infinity);
}

/** Whether a window's result depends on nothing that came before its own times. */
export function startsAnywhere(settings: Settings): boolean {
  const { shape, time, watermark, quietMs, autoLatePerMillion, disorder } = settings;
  const isFixed = watermark !== "slowest" && quietMs === Infinity && autoLatePerMillion === null;
  return isGrid(shape) && time === "event" && isFixed && !disorder;
}

function text(keys: DefinitionKeys, field: keyof Definition, example: string): string | undefined {
  const value = keys[field];
  if (value === undefined || value === null) return undefined;
  if (value === 0) return "0";
  if (typeof value !== "string") refuse(field, JSON.stringify(value), "must be text", example);
  return value.trim();
}

function choice<Kind extends string>(
  keys: DefinitionKeys,
  field: keyof Definition,
  kinds: readonly [Kind, ...Kind[]],
): Kind {
  const value = text(keys, field, kinds[0]) ?? kinds[0];
  return (
    kinds.find((kind) => kind === value) ??
    refuse(field, value, `is not one of ${kinds.join(", ")}`, kinds[0])
  );
}

const ZONED_OFFSET_DAYS_MAX = { day: 1, week: 7, month: 28 };

function checkZone(zone: string, shape: WindowShape, offset: string, offsetMs: number): void {
  if (!takesZone(shape)) {
    refuse(
      "zone",
      zone,
      "applies only to tumbling and cumulative windows of weeks, of months, or of a length that divides a day",
      "tumbling:4h with zone Europe/Copenhagen",
    );
  }
  try {
    new Intl.DateTimeFormat("en", { timeZone: zone });
  } catch {
    refuse("zone", zone, "is not an IANA time zone", "Europe/Copenhagen");
  }
  const limitMs = ZONED_OFFSET_DAYS_MAX[calendarOf(shape)?.unit ?? "day"] * DAY_MS;
  if (Math.abs(offsetMs) >= limitMs) {
    refuse(
      "offset",
      offset,
      `is a time on the local clock here, so it must be under ${formatDuration(limitMs)}`,
      "17h",
    );
  }
}
