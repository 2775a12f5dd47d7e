import fc from "fast-check";

const digits = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(..."01234567890"), minLength, maxLength });
const whole = (min: number, max: number) => fc.integer({ min, max }).map(String);
export const mostly = <Value>(usual: fc.Arbitrary<Value>, rare: fc.Arbitrary<Value>, weight = 12) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });

const amount = mostly(
  fc.tuple(digits(1, 6), digits(0, 8)).map(([units, decimals]) => `${units}.${decimals}`),
  fc.oneof(
    digits(1, 20),
    fc.tuple(digits(0, 19), digits(0, 19)).map((parts) => parts.join(".")),
    fc
      .tuple(digits(1, 2), digits(0, 15), fc.constantFrom("E-", "e-", "e+", "e"), digits(0, 3))
      .map(([units, decimals, mark, power]) => `${units}.${decimals}${mark}${power}`),
    fc.constantFrom("9007199254740993", "8999999999999999", "0.000000000000001", "0", "1e-7"),
  ),
  3,
);
const date = fc
  .tuple(
    fc.noBias(fc.integer({ min: 1.5e12, max: 1.8e12 })),
    fc.constantFrom("T", " "),
    fc.constantFrom("", ".5", ".123", ".999999", ".000000001", ".", ".0123456789012"),
    fc.constantFrom("", "", "Z", "+00:00", "-05:30", "+0100", "+24:00", " UTC"),
    mostly(fc.constant(99), fc.nat(18), 3),
    fc.constantFrom(..."012369x"),
  )
  .map(([time, mark, fraction, zone, typoAt, typo]) => {
    const start = [...new Date(time).toISOString().slice(0, 19).replace("T", mark)];
    return (
      start.map((character, at) => (at === typoAt ? typo : character)).join("") + fraction + zone
    );
  });
const time = mostly(
  fc.oneof(date, whole(1.5e12, 1.8e12), whole(1.5e15, 4.1e15), whole(1.5e9, 1.8e9)),
  fc.oneof(digits(8, 20), fc.constantFrom("1735689599999999", "20240131120000", "1704067200.5")),
);
const id = mostly(whole(0, 5e9), digits(15, 18));
const CELLS = {
  id,
  price: amount,
  qty: amount,
  time,
  local_timestamp: time,
  first_trade_id: whole(1000, 1004),
  last_trade_id: mostly(whole(1003, 1100), id),
  count: mostly(whole(1, 9), digits(1, 11)),
  is_buyer_maker: mostly(
    fc.constantFrom("True", "false", "TRUE", "False"),
    fc.constantFrom("fals", "truex", "1"),
  ),
  side: mostly(
    fc.constantFrom("buy", "sell", "BUY", "Sell"),
    fc.constantFrom("b", "buyer", "sel", "buys"),
  ),
  symbol: mostly(
    fc.constantFrom("BTCUSDT", "ethusdt", "AaUSDT", "BBUSDT"),
    fc.constantFrom("BTC/USDT", "NULL", "币安人生USDT", "BTCUSD_PERP"),
  ),
  backfill: mostly(fc.constant("false"), fc.constantFrom("true", "False", "falsey", "0"), 4),
  exchange: mostly(
    fc.constant("okex-swap"),
    fc.constantFrom("okex", "OKEX-swap", "okex-swap2", "okex-swaq"),
  ),
  note: fc.constantFrom("", "x", "two words", "café", "12.5", "#1"),
};
const ODD_CELL = fc.constantFrom(
  "",
  " 1",
  "1 ",
  '"1"',
  '"a,b"',
  '"',
  "-1",
  "NaN",
  "1,2",
  "1;2",
  "\t",
  "\r",
  "a\nb",
  '"a\nb"',
  "\0",
);
type Name = keyof typeof CELLS;

/** Tables with any columns, whose cells are mostly plain and sometimes odd or bad. */
export const tables = fc
  .record({
    optional: fc.subarray([
      "id",
      "local_timestamp",
      "count",
      "is_buyer_maker",
      "side",
      "symbol",
      "backfill",
      "exchange",
      "note",
    ] as Name[]),
    aggregate: fc.boolean(),
    timeName: fc.constantFrom("time", "Time (UTC+8)"),
    delimiter: fc.constantFrom(",", ",", ";", "\t", "|"),
    lineEnd: fc.constantFrom("\n", "\r\n"),
  })
  .chain(({ optional, aggregate, timeName, delimiter, lineEnd }) => {
    const names: Name[] = ["price", "qty", "time", ...optional];
    if (aggregate) names.push("first_trade_id", "last_trade_id");
    return fc.shuffledSubarray(names, { minLength: names.length }).chain((order) => {
      const row = fc.tuple(...order.map((name) => mostly(CELLS[name], ODD_CELL, 150)));
      const line = mostly(row, fc.constantFrom<string[]>([], order, ["# remark"]), 40);
      return fc.array(line, { minLength: 20, maxLength: 40 }).map((rows) => ({
        header: order.join(delimiter).replace(/\btime\b/, timeName) + lineEnd,
        rows: rows.map((cells) => cells.join(delimiter) + lineEnd),
      }));
    });
  });
