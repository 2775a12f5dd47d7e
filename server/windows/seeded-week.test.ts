import fc from "fast-check";
import { expect, it } from "vitest";
import { exponential, uniform } from "../../engine/exchange/simulator/random";
import { runSteps } from "../../engine/queries/tape-view";
import { seeded } from "../../engine/queries/testing/arbitraries";
import { type ExchangeTrade, holdBack } from "../../testing/exchange/trades";
import { exchangeWith, figuresOf, fromAllTrades, historyRig } from "../testing/history-rig";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
/** Europe's clocks go forward in this week, and a month and a week begin. */
const FIRST_DAY = Date.UTC(2025, 2, 27);
const SYMBOLS = ["BTCUSDT", "ETHUSDT"];
const BOTH = ["BOTH=ETHUSDT+BTCUSDT"];

/** Each has the longest span that a read of it covers. */
const DEFINITIONS = [
  [{ window: "tumbling:1s" }, HOUR],
  [{ window: "tumbling:15s", lateness: "10s" }, HOUR],
  [{ window: "tumbling:1m" }, 3 * DAY],
  [{ window: "tumbling:1m", watermark: "symbol", quiet: "5s" }, 3 * DAY],
  [{ window: "tumbling:5m", watermark: "slowest" }, 3 * DAY],
  [{ window: "tumbling:30m", disorder: "20%/3s" }, Infinity],
  [{ window: "tumbling:7m" }, 3 * DAY],
  [{ window: "tumbling:1h" }, Infinity],
  [{ window: "tumbling:4h", zone: "Europe/Berlin" }, Infinity],
  [{ window: "tumbling:1d", zone: "Asia/Kathmandu" }, Infinity],
  [{ window: "tumbling:1w" }, Infinity],
  [{ window: "tumbling:1mo" }, Infinity],
  [{ window: "sliding:1h/5m" }, Infinity],
  [{ window: "sliding:1d/1h", quiet: "5s" }, Infinity],
  [{ window: "sliding:5m/10s" }, HOUR],
  [{ window: "cumulative:1d/15m" }, Infinity],
  [{ window: "tumbling:1m", combine: BOTH, watermark: "symbol" }, 3 * DAY],
  [{ window: "tumbling:4h", combine: BOTH }, Infinity],
  [{ window: "sliding:1h/5m", combine: BOTH }, Infinity],
];

/** Bursts with quiet minutes between, so that seams fall inside busy minutes and in empty ones. */
function weekOf(seed: number): ExchangeTrade[] {
  const dice = { dice: seed };
  const nextIds = SYMBOLS.map(() => 1);
  const trades = [];
  for (let time = FIRST_DAY + 5 * HOUR; time < FIRST_DAY + 7 * DAY;) {
    const which = Math.floor(uniform(dice) * SYMBOLS.length);
    trades.push({
      symbol: SYMBOLS[which],
      id: nextIds[which]++,
      time,
      price: (100 + 10 * uniform(dice)).toFixed(2),
      quantity: (0.001 + uniform(dice)).toFixed(5),
      side: uniform(dice) < 0.5 ? "buy" : "sell",
      count: 1,
    });
    const pace = uniform(dice);
    time += Math.floor(exponential(dice) * (pace < 0.2 ? 3 : pace < 0.9 ? 4000 : 20 * MINUTE));
    if (uniform(dice) < 0.02) time = Math.ceil(time / MINUTE) * MINUTE;
  }
  return trades;
}

const share = fc.integer({ min: 0, max: 999 }).map((count) => count / 1000);
const runs = fc.record({
  seed: fc.nat(),
  start: share,
  outages: fc.array(fc.record({ at: share, trades: fc.integer({ min: 1, max: 300 }) }), {
    maxLength: 4,
  }),
  retainMs: fc.constantFrom(Infinity, 2 * HOUR, DAY),
  dropsLate: fc.boolean(),
  symbol: fc.constantFrom(undefined, ...SYMBOLS),
  limit: fc.constantFrom(3, 200, 100_000),
  panned: share,
});

/** The gaps that those trades leave, from the trade before each to the one after, as a source reports them. */
function gapsOf(trades: ExchangeTrade[], isLost: (trade: ExchangeTrade) => boolean) {
  const kept = trades.filter((trade) => !isLost(trade));
  return kept.slice(1).flatMap(({ symbol, id, time }, at) => {
    const before = kept[at];
    const gap = {
      symbol,
      fromId: before.id + 1,
      toId: id - 1,
      fromTime: before.time,
      toTime: time,
    };
    return id > before.id + 1 ? [gap] : [];
  });
}

function dayFigures(trades: ExchangeTrade[], from: number, to: number) {
  let [volume, quote, volumeDelta] = [0, 0, 0];
  for (const { time, price, quantity, side } of trades) {
    if (time < from || time >= to) continue;
    volume += Number(quantity);
    quote += Number(quantity) * Number(price);
    volumeDelta += side === "buy" ? Number(quantity) : -Number(quantity);
  }
  return { vwap: expect.closeTo(quote / volume, 8), volumeDelta: expect.closeTo(volumeDelta, 8) };
}

it.each(DEFINITIONS)(
  "%j has the rows of all the trades, wherever the tape starts or breaks",
  (keys, spanMs) =>
    fc.assert(
      fc.asyncProperty(
        runs,
        async ({ seed, start, outages, retainMs, dropsLate, symbol, limit, panned }) => {
          const week = weekOf(seed);
          const { feed } = await exchangeWith(week);
          const definition = { ...keys, delay: dropsLate ? "0" : "10s" };
          const rig = await historyRig(feed, definition, { retainMs });
          const first = Math.floor(start * (week.length - 800));
          const lost = new Set(
            outages.flatMap(({ at, trades }) =>
              week.slice(first + 50 + Math.floor(at * 400)).slice(0, trades),
            ),
          );
          const behind = (name: string) => (keys.combine ? SYMBOLS : [name]);
          let position = first;

          // It is read, and read again after it has grown, so that what the first read left is used.
          for (const end of [first + 790, Math.min(week.length, first + 1500)]) {
            const taken = week
              .slice(position, (position = end))
              .filter((trade) => !lost.has(trade));
            const isHeld = ({ id, time }) => id % 7 === 0 && time < taken.at(-1).time - 10_000;
            rig.record(holdBack(taken, (trade) => (isHeld(trade) ? 3000 : 0)));
            const own = (name: string) =>
              week.slice(0, end).filter((trade) => trade.symbol === name);
            for (const name of SYMBOLS)
              rig.tape.completeness.setGaps(
                name,
                gapsOf(own(name), (trade) => lost.has(trade)),
              );
            await rig.once("shown", { history: false });
            runSteps(rig.open.trimSteps());

            const [began, now] = [week[first].time, week[end - 1].time];
            const edges = [
              began,
              ...[...lost].map(({ time }) => time),
              rig.tape.view.origin[0]?.newest ?? now,
            ];
            const edge = edges[Math.floor(panned * edges.length)];
            for (const to of [Infinity, edge + spanMs / 2, edges.at(-1) + spanMs / 2]) {
              const request = { symbol, limit, to, from: Math.min(to, now) - spanMs };
              const { rows, history } = await rig.rows({ ...request, nothingDropped: dropsLate });
              expect(history.state).toBe("ready");
              const expected = fromAllTrades(definition, week.slice(0, end), request);
              // The minute under way has no kline yet, so what the tape lacks of it stays missing.
              const isLackingNow = (row) => row.incomplete && row.end > now - (now % MINUTE);
              const open = new Set(rows.filter(isLackingNow).map((row) => row.symbol + row.end));
              const settled = (row) => !open.has(row.symbol + row.end);
              const lacksNow = (name) => rig.tape.view.isIncomplete(name, now - MINUTE, now + 1);
              if (open.size > 0)
                expect(behind(rows.find(isLackingNow).symbol).some(lacksNow)).toBe(true);
              // Klines don't say which member traded first, or last.
              const sure = (row) => (keys.combine ? { ...row, open: null, close: null } : row);
              expect(figuresOf(rows).filter(settled).map(sure)).toEqual(
                expected.filter(settled).map(sure),
              );
            }

            const anchor =
              panned < 0.5 ? undefined : Math.floor((began - 2 * HOUR) / MINUTE) * MINUTE;
            const range = {
              symbol: SYMBOLS[0],
              to: edge + spanMs / 2,
              from: edge - spanMs / 2,
              limit: 100,
            };
            const { points } = await rig.day({ ...range, anchor });
            for (const { time, since, incomplete, ...point } of points) {
              if (incomplete && time > now - (now % MINUTE)) continue;
              const origin = anchor ?? Math.floor((time - 1) / DAY) * DAY;
              expect({ ...point, since, incomplete }).toMatchObject({
                ...dayFigures(behind(SYMBOLS[0]).flatMap(own), origin, time),
                since: origin,
                incomplete: false,
              });
            }
          }
        },
      ),
      { ...seeded(2), endOnFailure: true },
    ),
  300_000,
);
