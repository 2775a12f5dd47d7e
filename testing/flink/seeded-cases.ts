import { seedFrom, uniform } from "../../engine/exchange/simulator/random";
import type { Definition } from "../../engine/queries/definition";
import type { Trade, TradeInput } from "../../engine/trades/trade";

const HOUR_MS = 3_600_000;
const SYMBOLS = ["BTCUSDT", "ETHUSDT", "PEPEUSDT", "币安人生USDT"];

/** Each with a moment at which its clocks change. Havana skips midnight; Apia skipped a day. */
const CLOCK_CHANGES = [
  ["Europe/Copenhagen", "2024-03-31T01:00Z"],
  ["America/New_York", "2024-11-03T06:00Z"],
  ["America/Havana", "2024-03-10T05:00Z"],
  ["Australia/Lord_Howe", "2024-04-06T15:00Z"],
  ["Pacific/Apia", "2011-12-30T10:00Z"],
] as const;

function dice(seed: string) {
  const state = { dice: seedFrom(seed) };
  const whole = (least: number, most: number) =>
    least + Math.floor(uniform(state) * (most - least + 1));
  return {
    whole,
    chance: (share: number) => uniform(state) < share,
    pick: <T>(choices: readonly T[]) => choices[whole(0, choices.length - 1)]!,
  };
}
type Dice = ReturnType<typeof dice>;

/** Flink has these kinds built in. The job adds the others with assigners, offsets and triggers. */
export const FLINK_KINDS = ["tumbling", "sliding", "session", "count"] as const;
export const ADDED_KINDS = ["cumulative", "zone", "weeks", "volume", "notional"] as const;
type Kind = (typeof FLINK_KINDS | typeof ADDED_KINDS)[number];

const LONG_TICKS_MS: Partial<Record<Kind, number>> = { zone: HOUR_MS / 2, weeks: 24 * HOUR_MS };
const WEEKS = ["tumbling:1w", "tumbling:2w", "sliding:3w/1w", "sliding:1w/2d", "cumulative:1w/2d"];

/** Durations are a few ticks long, so that many events fall right on an edge. */
export function seededCase(kind: Kind, seed: number) {
  const roll = dice(`${kind} ${seed}`);
  const [zone, change] = roll.pick(CLOCK_CHANGES);
  const tickMs = LONG_TICKS_MS[kind] ?? roll.pick([1, 1, 1, 10, 1000]);
  const ticks = (least: number, most: number) => `${roll.whole(least, most) * tickMs}ms`;
  const size = roll.whole(1, 16);
  const sizeAndSlide = `${size * tickMs}ms/${ticks(1, size)}`;
  const window = {
    tumbling: `tumbling:${ticks(1, 16)}`,
    sliding: `sliding:${sizeAndSlide}`,
    session: `session:${ticks(1, 8)}`,
    count: `count:${size}${roll.pick(["", `/${roll.whole(1, 20)}`])}`,
    cumulative: `cumulative:${sizeAndSlide}`,
    zone: roll.pick(["tumbling:1d", "cumulative:1d/5h"]),
    weeks: WEEKS[seed % WEEKS.length]!,
    volume: `volume:${roll.whole(1, 200)}`,
    notional: `notional:${roll.whole(1, 9000)}.5`,
  }[kind];
  const definition: Definition = {
    window,
    delay: roll.chance(0.05) ? "inf" : roll.pick(["0", ticks(1, 8)]),
    lateness: roll.pick(["0", ticks(1, 4), ticks(1, 20)]),
  };
  const hasGrid = /^(tumbling|sliding|cumulative)/.test(window);
  if (hasGrid && roll.chance(0.6)) definition.offset = ticks(-40, 40);
  if (kind === "zone") definition.zone = zone;
  if (roll.chance(0.15)) Object.assign(definition, { watermark: "slowest", idle: ticks(1, 20) });
  if (roll.chance(0.1)) definition.symbols = SYMBOLS.slice(0, 2);
  if (roll.chance(0.05)) definition.time = "ingestion";

  const origin = kind === "zone" ? Date.parse(change) : roll.pick([0, 1_700_000_000_000]);
  return {
    name: `${kind} ${seed}`,
    definition,
    trades: seededTrades(roll, origin - 100 * tickMs, tickMs),
    parallelism: roll.whole(1, 3),
  };
}

function seededTrades(roll: Dice, start: number, tickMs: number) {
  const symbols = SYMBOLS.slice(0, roll.whole(1, SYMBOLS.length));
  const digitsMax = roll.pick([2, 2, 18]);
  const digits = (count: number) => Array.from({ length: count }, () => roll.whole(0, 9)).join("");
  const decimal = () =>
    `${digits(roll.whole(1, digitsMax))}.${digits(roll.whole(0, digitsMax - 1))}${roll.whole(1, 9)}`;
  const trades: TradeInput[] = [];
  let now = start;
  for (let id = 0, length = roll.whole(80, 250); id < length; id++) {
    now += roll.pick([0, 0, 1, 1, 2, 3, 9]) * tickMs;
    const trade: TradeInput = {
      symbol: roll.pick(symbols),
      id: roll.chance(0.05) ? null : roll.chance(0.03) ? roll.whole(0, length) : id,
      time: now - (roll.chance(0.3) ? roll.whole(1, 30) * tickMs : 0),
      price: decimal(),
      quantity: decimal(),
      side: roll.pick(["buy", "sell", null]),
      count: roll.pick([1, 1, 7]),
      backfill: roll.chance(0.05),
    };
    if (roll.chance(0.2)) trade.arrival = now + roll.whole(-2, 5) * tickMs;
    trades.push(trade);
    if (roll.chance(0.04)) trades.push(roll.pick(trades));
  }
  return trades;
}

/** Holds one trade in twenty back by up to three seconds, and sends a few twice. */
export function withDisorder(trades: Trade[]) {
  const roll = dice("disorder");
  const held = (trade: Trade) => ({ ...trade, arrival: trade.arrival + roll.whole(1, 3000) });
  return trades
    .flatMap((trade) => {
      if (roll.chance(0.05)) return held(trade);
      return roll.chance(0.002) ? [trade, held(trade)] : trade;
    })
    .sort((a, b) => a.arrival - b.arrival);
}
