import { parseDefinition, type Settings } from "../../engine/queries/definition";
import { formatDuration } from "../../engine/time/duration";
import type { COMPARED_MAX } from "../api/queries";
import { percentOnTime } from "../format/numbers";
import { formatExactSpan } from "../format/times";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";

/** As many as a report takes. Importing that value would bring the schemas into the browser. */
export const PINS_MAX: typeof COMPARED_MAX = 6;

/**
 * A pin is the keys that say when windows fire, as one word for a link: `250ms_1s_shared`, and
 * then `idle` or `quiet` if there is one. Equal settings give the same word, however they are spelled.
 */
export function pinOf(settings: Settings): string {
  const { delayMs, autoLatePerMillion, latenessMs, watermark, idleMs, quietMs } = settings;
  const delay = autoLatePerMillion
    ? `auto:${percentOnTime(autoLatePerMillion)}`
    : formatDuration(delayMs);
  const silence = watermark === "slowest" ? [idleMs] : quietMs < Infinity ? [quietMs] : [];
  return [delay, formatDuration(latenessMs), watermark, ...silence.map(formatDuration)].join("_");
}

/** Throws if the word is no pin. The window is a stand-in: a pin fits any that has a watermark. */
function parsePin(pin: string): Settings {
  const [delay, lateness = "", watermark = "", silence] = pin.split("_");
  const silenceKey = watermark === "slowest" ? "idle" : "quiet";
  return parseDefinition({
    window: "tumbling:1s",
    delay,
    lateness,
    watermark,
    [silenceKey]: silence,
  });
}

type PinChanges = Pick<Settings["definition"], "delay" | "lateness" | "watermark"> &
  Record<"idle" | "quiet", string | null>;

/** What gives a window this setting, whichever it had. */
export function changesOf(pin: string): PinChanges {
  const { delay, lateness, watermark, idle = null, quiet = null } = parsePin(pin).definition;
  return { delay, lateness, watermark, idle, quiet };
}

/** As many of a link's pins as can be read. */
export function readPins(text: string): string[] | undefined {
  const pins = text.split(",").flatMap((pin) => {
    try {
      return [pinOf(parsePin(pin))];
    } catch {
      return [];
    }
  });
  return pins.length > 0 ? [...new Set(pins)].slice(0, PINS_MAX) : undefined;
}

/** Each once, by delay and then lateness, so that pinning or applying one moves no row. */
export function inPinOrder(pins: readonly string[]): string[] {
  const rank = (pin: string): [number, number] => {
    const { delayMs, autoLatePerMillion, latenessMs } = parsePin(pin);
    return [autoLatePerMillion ? Infinity : delayMs, latenessMs];
  };
  return [...new Set(pins)].sort((a, b) => {
    const [[delayA, latenessA], [delayB, latenessB]] = [rank(a), rank(b)];
    return delayA - delayB || latenessA - latenessB || a.localeCompare(b);
  });
}

const WATERMARK_NAMES = {
  shared: "Shared watermark",
  symbol: "Watermark by symbol",
  slowest: "Slowest watermark",
};

const span = (ms: number): string => (ms === Infinity ? "endless" : formatExactSpan(ms));

/** `Delay 250 ms, lateness 1 s`, and the rest of the pin: `Shared watermark, quiet 2 s`. */
export function describePin(
  pin: string,
  words: Vocabulary = TRADE_WORDS,
): { timing: string; watermark: string } {
  const { definition, delayMs, autoLatePerMillion, latenessMs, ...rest } = parsePin(pin);
  const delay = autoLatePerMillion ? definition.delay : span(delayMs);
  const silence =
    rest.watermark === "slowest"
      ? `, idle ${span(rest.idleMs)}`
      : rest.quietMs < Infinity
        ? `, quiet ${span(rest.quietMs)}`
        : "";
  return {
    timing: `Delay ${delay}, lateness ${span(latenessMs)}`,
    watermark: words.say(WATERMARK_NAMES[rest.watermark]) + silence,
  };
}
