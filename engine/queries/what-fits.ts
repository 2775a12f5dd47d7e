import { formatSize } from "../size";
import { formatDuration, parseDuration } from "../time/duration";
import type { OverBudget } from "./budget";
import { type Definition, patchDefinition, type Settings } from "./definition";
import { BYTES, groupBytesOf } from "./meter";
import { formatLength, type WindowShape } from "./window-shape";

/** Null resets a key. */
export type DefinitionChanges = { window?: string } & {
  [Key in Exclude<keyof Definition, "window">]?: Definition[Key] | null;
};

/** Why settings can't be run, and changes to them with which they could. */
export interface Misfit {
  cause: string;
  changes: DefinitionChanges[];
}

/** The durations that are offered, longest first. */
const ROUND_MS = "1d 12h 6h 2h 1h 30m 15m 5m 1m 30s 15s 5s 1s 500ms 100ms 0"
  .split(" ")
  .map((text) => parseDuration(text)!);

/** What is offered takes this share of the room at most, as a change or a trim runs a second copy. */
const ROOM_SHARE = 0.5;

/** `shareDone` is the share of the input that had been read when the memory ran out, if known. */
export function memoryMisfit(
  settings: Settings,
  symbols: number,
  { heldBytes, roomBytes }: Pick<OverBudget, "heldBytes" | "roomBytes">,
  shareDone = 1,
): Misfit {
  const needed = Math.min(heldBytes / shareDone, bytesAtMost(settings, symbols));
  const isKnown = Number.isFinite(needed) && needed > 1.2 * roomBytes;
  const room = formatSize(roomBytes, 0);
  return {
    cause: isKnown
      ? `Its open windows would take roughly ${formatSize(needed, 0)} of memory, and there is room for ${room}.`
      : `Its open windows need more memory than the ${room} that there is room for.`,
    changes: smallerThan(settings, symbols, roomBytes),
  };
}

/** Changes with which the open windows take well under `roomBytes`, however busy the symbols are. */
export function smallerThan(
  settings: Settings,
  symbols: number,
  roomBytes: number,
): DefinitionChanges[] {
  return lighterSettings(
    settings,
    (other) => bytesAtMost(other, symbols) <= ROOM_SHARE * roomBytes,
  );
}

/** The least change of each kind that `fits`; failing that, the least of several together. */
export function lighterSettings(
  settings: Settings,
  fits: (other: Settings) => boolean,
): DefinitionChanges[] {
  const passes = (changes: DefinitionChanges): boolean =>
    fits(patchDefinition(settings.definition, changes));
  // These two keep windows and events for as long as the trades make them, which no setting bounds.
  const first: DefinitionChanges = {
    ...(settings.watermark === "slowest" && { watermark: "shared" }),
    ...(settings.disorder && { disorder: null }),
  };
  if (passes({})) return Object.keys(first).length > 0 ? [first] : [];

  const shorter = (key: "delay" | "lateness", ms: number): DefinitionChanges =>
    ms < (key === "delay" ? settings.delayMs : settings.latenessMs)
      ? { [key]: formatDuration(ms) }
      : {};
  const coarser = coarserShapes(settings.shape).map((window) => ({ window }));
  const together = ROUND_MS.flatMap((ms) =>
    [{}, ...coarser.slice(0, 3)].map((shape) => ({
      ...shape,
      ...shorter("delay", ms),
      ...shorter("lateness", ms),
    })),
  );
  const firstThatFits = (list: DefinitionChanges[]): DefinitionChanges[] =>
    list
      .map((changes) => ({ ...first, ...changes }))
      .filter(passes)
      .slice(0, 1);
  const single = [
    ...firstThatFits(ROUND_MS.map((ms) => shorter("lateness", ms))),
    ...firstThatFits(ROUND_MS.map((ms) => shorter("delay", ms))),
    ...firstThatFits(coarser),
  ];
  const atOnce = { ...shorter("delay", 1000), ...shorter("lateness", 0) };
  const last = coarser.map((shape) => ({ ...shape, ...atOnce }));
  return single.length > 0 ? single : firstThatFits([...together, ...last]);
}

/** The time from one window's end to the next, as a rule. Infinity for bars. */
export function stepOf(shape: WindowShape): number {
  if (shape.kind === "tumbling") return shape.sizeMs;
  if (shape.kind === "sliding") return shape.slideMs;
  if (shape.kind === "cumulative") return shape.stepMs;
  return shape.kind === "session" ? shape.gapMs : Infinity;
}

/** What the open windows take if every symbol trades in every one. */
export function bytesAtMost(settings: Settings, symbols: number): number {
  const { shape, delayMs, latenessMs } = settings;
  const windowsIn = (ms: number): number => ms / stepOf(shape) + 2;
  let [panes, slices] = [1, 0];
  if (shape.kind === "tumbling" || shape.kind === "session")
    panes = windowsIn(delayMs + latenessMs);
  else if (shape.kind === "cumulative")
    [panes, slices] = [windowsIn(latenessMs), windowsIn(delayMs)];
  else if (shape.kind === "sliding") {
    const slicesInSlide = shape.sizeMs % shape.slideMs === 0 ? 1 : 2;
    [panes, slices] = [windowsIn(latenessMs), slicesInSlide * windowsIn(shape.sizeMs + delayMs)];
  } else if (shape.kind === "count")
    slices = (shape.size % shape.slide === 0 ? 1 : 2) * (shape.size / shape.slide + 2);
  const groupBytes = groupBytesOf(settings);
  const sumsBytes = panes * (BYTES.pane + groupBytes) + slices * (BYTES.slice + 2 * groupBytes);
  return BYTES.pipeline + symbols * (BYTES.symbol + sumsBytes);
}

/** The same kind of window with ever longer steps. */
function coarserShapes(shape: WindowShape): string[] {
  if (shape.kind === "count") {
    const slides = [10, 100, 1000, 10_000, 100_000].map((times) => times * shape.slide);
    return slides
      .filter((slide) => slide <= shape.size)
      .map((slide) => `count:${shape.size}/${slide}`);
  }
  const spanMs =
    shape.kind === "sliding" ? shape.sizeMs : shape.kind === "cumulative" ? shape.periodMs : null;
  const calendar = shape.kind === "cumulative" ? shape.calendar : undefined;
  const start = `${shape.kind}:${spanMs === null ? "" : `${formatLength(spanMs, calendar)}/`}`;
  const steps = ROUND_MS.filter((ms) => ms > stepOf(shape) && ms <= (spanMs ?? Infinity));
  return steps.reverse().map((ms) => start + formatDuration(ms));
}

/** `lateness 1h` and `window tumbling:1s`, or with `prefix` as flags. */
export function describeChanges(changes: DefinitionChanges, prefix = ""): string {
  const words = Object.entries(changes).map(([key, value]) =>
    value === null ? `no ${prefix}${key}` : `${prefix}${key} ${String(value)}`,
  );
  return words.join(" and ");
}

/** `ways` are from `describeChanges`. */
export function describeMisfit(cause: string, ways: readonly string[]): string {
  return ways.length > 0 ? `${cause} It would fit with ${ways.join(", or with ")}.` : cause;
}
