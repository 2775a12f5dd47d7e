import { expect, onTestFailed } from "vitest";
import { MARKETS } from "../../../../testing/exchange/markets";
import { SYMBOLS, type Trial } from "./trial";

/** Each trade of the trial's exchange came once or is in a gap, and no rule was broken on the way. */
export function expectAllAccountedFor(trial: Trial) {
  const { receiver, venue, onTape } = trial;
  onTestFailed(() => console.error(`The faults were: ${trial.story.join(", ")}.`));
  const names = SYMBOLS.map(onTape);
  const isOwn = ({ symbol }: { symbol: string }) => names.includes(symbol);
  const line = ({ symbol, id, time, price, quantity, side }: Record<string, unknown>) =>
    [symbol, id, time, Number(price), Number(quantity), side].join(" ");
  const happened = trial.happened.map((trade) => ({ ...trade, symbol: onTape(trade.symbol) }));
  const kept = happened.filter((trade) => !("gone" in trade));
  const gone = happened.filter((trade) => "gone" in trade);
  expect(receiver.trades.filter(isOwn).map(line).sort()).toEqual(kept.map(line).sort());

  const gaps = receiver.allGaps.filter(isOwn);
  expect(gaps.reduce((sum, gap) => sum + gap.toId - gap.fromId + 1, 0)).toBe(gone.length);
  for (const { symbol, id, time } of gone) {
    const gap = receiver.gaps.get(symbol)!.find((gap) => gap.fromId <= id && id <= gap.toId)!;
    expect(gap.fromTime).toBeLessThanOrEqual(time);
    expect(gap.toTime).toBeGreaterThanOrEqual(time);
  }
  expect(names.filter((name) => (receiver.historyEnds.get(name) ?? null) !== null)).toEqual([]);
  expect(receiver.warnings.filter((text) => /started over|differs/.test(text))).toEqual([]);
  expect([...trial.unmarked]).toEqual([]);
  expect(venue.violations).toEqual([]);
  expect(venue.rest.weightPeak).toBeLessThanOrEqual(MARKETS[venue.market].weightPerMinute / 2);
}
