import { quote, usageError } from "../errors";
import { DURATION_MS_MAX, formatDuration, parseDuration } from "../time/duration";
import { type Decimal, DIGITS_MAX, formatDecimal, parseDecimal } from "../trades/decimal";

export type WindowShape =
  | { readonly kind: "tumbling"; readonly sizeMs: number }
  | { readonly kind: "sliding"; readonly sizeMs: number; readonly slideMs: number }
  | { readonly kind: "cumulative"; readonly periodMs: number; readonly stepMs: number }
  | { readonly kind: "session"; readonly gapMs: number }
  | { readonly kind: "count"; readonly size: number; readonly slide: number }
  | { readonly kind: "volume" | "notional"; readonly threshold: string };

/** The most windows that one event may belong to. */
const OVERLAP_MAX = 100_000;

const EXAMPLES: Record<WindowShape["kind"], string> = {
  tumbling: "tumbling:1m",
  sliding: "sliding:5m/10s",
  cumulative: "cumulative:1d/1m",
  session: "session:2s",
  count: "count:100",
  volume: "volume:10",
  notional: "notional:1000000",
};

export function refuse(field: string, value: string, fault: string, example: string): never {
  throw usageError(`${field} ${quote(value)} ${fault}. Example: ${example}`, field);
}

interface DurationRules {
  infinite?: boolean;
  negative?: boolean;
  positive?: boolean;
  /** The whole value, where the duration is a part of one. */
  within?: string;
}

export function readDuration(
  field: string,
  text: string,
  example: string,
  rules: DurationRules = {},
): number {
  const fail = (fault: string): never =>
    refuse(
      field,
      rules.within ?? text,
      rules.within ? `has ${quote(text)}, which ${fault}` : fault,
      example,
    );
  if (text === "inf") return rules.infinite ? Infinity : fail("can't be endless");
  const ms = parseDuration(text);
  if (ms === null)
    return fail(
      "is not a duration: a number with ms, s, m, h or d that comes to whole milliseconds",
    );
  if (ms < 0 && !rules.negative) return fail("is below zero");
  if (ms === 0 && rules.positive) return fail("must be above zero");
  if (Math.abs(ms) > DURATION_MS_MAX)
    return fail(`is past the limit of ${formatDuration(DURATION_MS_MAX)}`);
  return ms;
}

/** Reads the `window` key of a definition. */
export function readShape(text: string): WindowShape {
  const [name = "", ...rest] = text.split(":");
  if (!Object.hasOwn(EXAMPLES, name)) {
    refuse(
      "window",
      text,
      `is not one of the kinds ${Object.keys(EXAMPLES).join(", ")}`,
      EXAMPLES.tumbling,
    );
  }
  const kind = name as WindowShape["kind"];
  const fail = (fault: string): never => refuse("window", text, fault, EXAMPLES[kind]);
  const parts = rest.length === 0 ? [] : rest.join(":").split("/");
  const takes = (what: string, ...lengths: number[]): void => {
    if (!lengths.includes(parts.length)) fail(`needs ${what}`);
  };
  const duration = (part: number): number =>
    readDuration("window", parts[part]!, EXAMPLES[kind], { positive: true, within: text });
  const limitOverlap = (size: number, slide: number): void => {
    const windows = Math.ceil(size / slide);
    if (windows <= OVERLAP_MAX) return;
    fail(
      `puts each event in ${windows.toLocaleString("en")} windows, past the limit of ${OVERLAP_MAX.toLocaleString("en")}`,
    );
  };

  switch (kind) {
    case "tumbling":
      takes("one size", 1);
      return { kind, sizeMs: duration(0) };
    case "session":
      takes("one gap", 1);
      return { kind, gapMs: duration(0) };
    case "sliding":
    case "cumulative": {
      const [whole, part] = kind === "sliding" ? ["size", "slide"] : ["period", "step"];
      takes(`a ${whole} and a ${part}`, 2);
      const [long, short] = [duration(0), duration(1)];
      if (long < short) fail(`has a ${whole} smaller than its ${part}`);
      limitOverlap(long, short);
      return kind === "sliding"
        ? { kind, sizeMs: long, slideMs: short }
        : { kind, periodMs: long, stepMs: short };
    }
    case "count": {
      takes("a number of events, and perhaps a slide", 1, 2);
      if (!parts.every((part) => /^[1-9]\d{0,11}$/.test(part)))
        fail("needs whole numbers above zero, of at most 12 digits");
      const [size = 0, slide = size] = parts.map(Number);
      limitOverlap(size, slide);
      return { kind, size, slide };
    }
    case "volume":
    case "notional": {
      takes("one threshold", 1);
      const threshold = positiveDecimal(parts[0]!);
      if (!threshold)
        return fail(
          `needs a number above zero, with at most ${DIGITS_MAX} digits on each side of the point`,
        );
      return { kind, threshold: formatDecimal(threshold.units, threshold.scale) };
    }
  }
}

function positiveDecimal(text: string): Decimal | null {
  try {
    const decimal = parseDecimal(text, "window");
    return decimal.units > 0 ? decimal : null;
  } catch {
    return null;
  }
}
