import fc from "fast-check";
import type { TradeInput } from "../../trades/trade";
import type { Definition } from "../definition";

export const SYMBOLS = ["BTCUSDT", "ETHUSDT", "币安人生USDT"];

/** Set TIDEMARK_TEST_SEED to search further than the fixed seed does. */
export const seeded = (numRuns: number) => ({
  numRuns,
  seed: Number(process.env.TIDEMARK_TEST_SEED ?? 1),
});

const digits = (most: number) =>
  fc.string({ unit: fc.constantFrom(..."0123456789"), minLength: 1, maxLength: most, size: "max" });
const decimalOf = (most: number) =>
  fc
    .tuple(digits(most), digits(most))
    .map((parts) => parts.join("."))
    .filter((text) => /[1-9]/.test(text));
const usualDecimal = fc.oneof(fc.constantFrom("1", "2", "0.5", "0.1", "100"), decimalOf(2));
const anyDecimal = fc.oneof(
  usualDecimal,
  decimalOf(5),
  decimalOf(8),
  decimalOf(18),
  fc.constantFrom(
    "9007199254740991",
    "9007199254740993",
    "94906265",
    "0.000000000000000001",
    "999999999999999999.999999999999999999",
  ),
);

const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });

/** Members in any order, under a name of their own or a member's, and one that never trades. */
export const groups = fc
  .tuple(fc.shuffledSubarray(SYMBOLS, { minLength: 2 }), fc.nat(3))
  .map(([members, form]) => {
    const [first, ...others] = members;
    if (form === 0) return [`${first}=${members.join("+")}`];
    if (form === 1) return [`Z=${others.join("+")}`, `A=${first}+ABSENT`];
    return [`COIN=${members.join("+")}`];
  });

/** Lengths and times are small multiples of one unit, so that they often fall on window edges. */
function definitions(unit: number, kinds: string[]) {
  const length = (least: number, most: number) =>
    fc.integer({ min: least, max: most }).map((count) => count * unit);
  const pair = fc
    .tuple(length(1, 4), length(0, 8))
    .map(([short, more]) => `${short + more}ms/${short}ms`);
  const shapes: Record<string, fc.Arbitrary<string>> = {
    tumbling: length(1, 6).map((size) => `${size}ms`),
    sliding: pair,
    cumulative: pair,
    session: length(1, 5).map((gap) => `${gap}ms`),
    count: fc
      .array(fc.integer({ min: 1, max: 6 }), { minLength: 1, maxLength: 2 })
      .map((parts) => parts.join("/")),
    volume: anyDecimal,
    notional: anyDecimal,
  };
  const text = (least: number, most: number) => length(least, most).map((ms) => `${ms}ms`);
  return fc
    .record({
      window: fc
        .constantFrom(...kinds)
        .chain((kind) => shapes[kind]!.map((shape) => `${kind}:${shape}`)),
      delay: fc.oneof(
        fc.constant("0"),
        text(0, 2),
        text(0, 6),
        fc.constantFrom("1ms", "inf"),
        fc.constantFrom("auto:50", "auto:80", "auto:99"),
      ),
      quiet: fc.oneof(fc.constant(undefined), maybe(text(0, 4))),
      lateness: maybe(text(0, 6)),
      watermark: fc.constantFrom("shared", "shared", "symbol", "slowest"),
      idle: fc.oneof(text(0, 4), fc.constant("inf")),
      time: fc.constantFrom("event", "event", "event", "event", "event", "ingestion", "processing"),
      offset: maybe(text(-9, 9)),
      symbols: fc.oneof(fc.constant(undefined), maybe(fc.subarray(SYMBOLS, { minLength: 1 }))),
      combine: fc.oneof(fc.constant(undefined), fc.constant(undefined), groups),
      disorder: fc.oneof(
        fc.constant(undefined),
        maybe(
          fc.tuple(fc.constantFrom(12.5, 40, 100), text(1, 8)).map((parts) => parts.join("%/")),
        ),
      ),
    })
    .map(({ idle, quiet, offset, lateness, ...keys }): Definition => ({
      ...keys,
      idle: keys.watermark === "slowest" ? idle : undefined,
      quiet: keys.watermark !== "slowest" && keys.time === "event" ? quiet : undefined,
      offset: /^(tumbling|sliding|cumulative)/.test(keys.window) ? offset : undefined,
      lateness: keys.time === "processing" ? undefined : lateness,
    }));
}

export function trades(unit: number, start: number, lengthMax = 60) {
  return fc
    .tuple(fc.constantFrom(usualDecimal, anyDecimal), fc.boolean())
    .chain(([decimal, stamped]) => {
      const step = fc.record({
        symbol: fc.constantFrom(...SYMBOLS),
        advance: fc.constantFrom(0, 0, 1, 1, 2, 7),
        behind: fc.constantFrom(0, 0, 0, 0, 1, 2, 3, 5, 8, 13),
        nudge: fc.constantFrom(0, 0, 0, -1, 1),
        id: fc.oneof(
          { weight: 6, arbitrary: fc.constant("next" as const) },
          fc.constant(null),
          fc.nat(12),
          fc.maxSafeNat(),
        ),
        price: decimal,
        quantity: decimal,
        side: fc.constantFrom("buy", "sell", null),
        count: fc.constantFrom(1, 1, 5),
        backfill: fc.constantFrom(false, false, false, true),
      });
      return fc.array(step, { maxLength: lengthMax, size: "max" }).map((steps) => {
        let now = start;
        return steps.map(({ advance, behind, nudge, id, ...trade }, index): TradeInput => {
          now += advance * unit;
          return {
            ...trade,
            id: id === "next" ? index : id,
            time: now - behind * unit + nudge,
            ...(stamped && { arrival: now - nudge }),
          };
        });
      });
    });
}

export const GRID_KINDS = ["tumbling", "sliding", "cumulative"];
export const TIME_KINDS = [...GRID_KINDS, "session"];
const ALL_KINDS = [...TIME_KINDS, ...TIME_KINDS, "count", "volume", "notional"];

export function scenarios(kinds = ALL_KINDS) {
  return fc
    .tuple(fc.constantFrom(1, 1000), fc.constantFrom(0, -30, -500, 1_700_000_040))
    .chain(([unit, start]) =>
      fc.record({ definition: definitions(unit, kinds), input: trades(unit, start * unit) }),
    );
}

const HOUR_MS = 3_600_000;

/** Windows of the calendar, by the unit of time in which trades go through a few of them. */
const CALENDAR_WINDOWS: [unitMs: number, windows: string[]][] = [
  [HOUR_MS / 4, ["tumbling:45m", "tumbling:1h", "tumbling:2h", "tumbling:4h", "cumulative:4h/50m"]],
  [HOUR_MS, ["tumbling:1d", "cumulative:1d/6h", "cumulative:1d/7h", "cumulative:1d/1d"]],
  [2 * HOUR_MS, ["tumbling:12h", "cumulative:1w/8h", "cumulative:1w/19h", "cumulative:1w/1d"]],
  [24 * HOUR_MS, ["tumbling:1w", "tumbling:2w", "tumbling:1mo", "tumbling:3mo"]],
  [12 * HOUR_MS, ["cumulative:1mo/2d", "cumulative:1mo/1w", "sliding:3w/1w", "sliding:1w/2d"]],
];

/** Trades around a change of the clock: by an hour, by half of one, at midnight, by a day. */
export const zonedScenarios = fc
  .tuple(
    fc.constantFrom(
      ["Europe/Copenhagen", "2026-03-29T01:00Z"],
      ["America/New_York", "2026-11-01T06:00Z"],
      ["Australia/Lord_Howe", "2026-04-04T15:00Z"],
      ["Australia/Lord_Howe", "2026-10-03T15:30Z"],
      ["America/Sao_Paulo", "2018-11-04T03:00Z"],
      ["America/Havana", "2026-11-01T05:00Z"],
      ["America/Asuncion", "2023-10-01T04:00Z"],
      ["Pacific/Apia", "2011-12-30T10:00Z"],
      ["Asia/Kathmandu", "2026-01-01T00:00Z"],
      [undefined, "2024-03-01T00:00Z"],
    ),
    fc.constantFrom(...CALENDAR_WINDOWS),
  )
  .chain(([[zone, change], [unitMs, windows]]) =>
    fc.record({
      definition: fc
        .record({
          window: fc.constantFrom(...windows),
          offset: fc.constantFrom("0", "0", "90m", "150m", "17h", "-7h"),
          delay: fc.constantFrom("0", `${2 * unitMs}ms`, "auto:80"),
          lateness: fc.constantFrom("0", `${3 * unitMs}ms`),
        })
        .map((keys): Definition => ({
          ...keys,
          zone: keys.window.startsWith("sliding") ? undefined : zone,
        })),
      input: trades(unitMs, Date.parse(change!) - 12 * unitMs, 40),
    }),
  );

/** A busy feed that is mostly in order, as a real one is. */
export function busyFeed(seed: number, length: number, perSecond = 200): TradeInput[] {
  let state = seed >>> 0;
  const random = (below: number) =>
    Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below);
  return Array.from({ length }, (_, id) => {
    const arrival = -5000 + Math.floor((id * 1000) / perSecond / 50) * 50;
    return {
      symbol: SYMBOLS[random(id > length / 3 ? 3 : 2)]!,
      id: random(10) === 0 ? null : id,
      time: arrival - (random(20) === 0 ? random(100) * 50 : 0),
      arrival,
      price: `${100 + random(9)}.${random(100)}`,
      quantity: random(200) === 0 ? "123456789012345678.9" : `0.${1 + random(999)}`,
      side: random(2) ? "buy" : "sell",
    };
  });
}
