import fc from "fast-check";
import { mostly } from "./tables";

const TIME = 1_709_632_800_000;

/** What can stand in a message. */
interface Values {
  symbol: string;
  id: string;
  last: string;
  price: string;
  quantity: string;
  time: string;
  sent: string;
  received: string;
  date: string;
  sold: string;
  side: string;
}

const ODD = fc.constantFrom(
  ...["", "null", "0", "0.0", "-1", "-0.5", "1.", "01", "1e3", "1E-7", "1,5", "x", "TRUE", "2"],
  ...["0.1234567890123456789", "9007199254740993", "abcdef", "123456", "BTC/USDT:USDT", "B", "A"],
  ...["2024-03-05T10:00:00", "2024-02-30T10:00:00Z", "1709632800", "4709632800000", " 1", '"', "€"],
);
const odd = (usual: fc.Arbitrary<string>) => mostly(usual, ODD, 120);
const digits = (most: number) => fc.nat(most).map(String);
const amount = fc
  .tuple(digits(70_000), digits(9999), fc.nat(4))
  .map(([whole, part, zeros]) => `${whole}.${part}${"0".repeat(zeros)}`);
const time = fc.nat(20_000).map((ms) => TIME + ms);

const values = fc.record<Values>({
  symbol: odd(
    fc.constantFrom(
      "BTCUSDT",
      "BTCUSDC",
      "ethusdt",
      "1000PEPEUSDT",
      "SOL-USD",
      "OP",
      "ETHUSD",
      "BTCUSD_PERP",
    ),
  ),
  id: odd(digits(400)),
  last: odd(digits(500)),
  price: odd(amount),
  quantity: odd(mostly(amount, digits(900), 5)),
  time: odd(time.map(String)),
  sent: odd(time.map(String)),
  received: odd(
    fc
      .tuple(time, fc.nat(3))
      .map(([ms, form]) => [`${ms}`, `${ms}123`, `${ms}123456`, `${ms / 1000}`][form]),
  ),
  date: odd(time.map((ms) => new Date(ms).toISOString().replace("Z", ms % 2 ? "Z" : "456+01:00"))),
  sold: odd(fc.constantFrom("true", "false")),
  side: odd(fc.constantFrom("buy", "sell", "BUY")),
});

const trade = (v: Values) =>
  `{"e":"trade","E":${v.sent},"s":"${v.symbol}","t":${v.id},"p":"${v.price}","q":"${v.quantity}","b":${v.last},"T":${v.time},"m":${v.sold},"M":true}`;
const aggregate = (v: Values) =>
  `{"e":"aggTrade","E":${v.sent},"s":"${v.symbol}","a":${v.id},"p":"${v.price}","q":"${v.quantity}","f":${v.id},"l":${v.last},"T":${v.time},"m":${v.sold}}`;
const wrapped = (v: Values) => `{"stream":"${v.symbol.toLowerCase()}@trade","data":${trade(v)}}`;

/** Each is read fast. */
export const LINE_FORMS: Record<string, (v: Values) => string> = {
  trades: trade,
  aggregates: aggregate,
  "a combined stream": wrapped,
  futures: (v) => trade(v).replace('"M":true', '"X":"MARKET"'),
  "epoch times in front": (v) => `${v.received} ${wrapped(v)}`,
  "dates in front": (v) => `[${v.date}] INFO\t${trade(v)}`,
  "a logger's wrapper": (v) => `{"recv_time": ${v.received}, "msg": ${wrapped(v)}}`,
  "a wrapper with a date": (v) => `{"ts":"${v.date}","data":${aggregate(v)}}`,
  "Python's print": (v) => trade(v).replaceAll('"', "'").replaceAll(",'", ", '"),
  "an export": (v) =>
    `{"symbol":"${v.symbol}","id":${v.id},"time":${v.time},"price":"${v.price}","quantity":"${v.quantity}","side":"${v.side}","count":${v.last},"arrival":${v.sent},"backfill":false}`,
  "bare numbers and no ids": (v) =>
    `{"symbol":"${v.symbol}","id":null,"time":"${v.date}","price":${v.price},"qty":${v.quantity},"side":"${v.side}"}`,
  "no symbol": (v) =>
    `{"id":${v.id},"price":"${v.price}","qty":"${v.quantity}","time":${v.received},"isBuyerMaker":${v.sold}}`,
};

const OTHER_LINES = fc.constantFrom(
  ...["", "connected", "# remark", '{"result":null,"id":1}', "{", '  "a": 1', "}"],
  '{"stream":"btcusdt@depth","data":{"e":"depthUpdate","b":[["1","2"]]}}',
  `{"type":"quote","price":"1.5","size":"2.5","time":${TIME}}`,
);

const form = fc.constantFrom(...Object.values(LINE_FORMS));

/** Lines mostly of one form. Some logs have a second, and all have a few faults. */
export const logs = fc
  .tuple(form, form, fc.constantFrom(30, 1000, 1000))
  .chain(([usual, other, oneIn]) => {
    const line = mostly(values.map(usual), values.map(other), oneIn);
    return fc.array(mostly(line, OTHER_LINES, 60), { minLength: 40, maxLength: 80 });
  });

/** A faultless message's values. */
export function usualValues(at: number): Values {
  const [time, id] = [`${TIME + at}`, `${at + 1}`];
  const [sold, side] = at % 2 ? ["true", "sell"] : ["false", "buy"];
  const times = { time, sent: time, received: time, date: new Date(TIME + at).toISOString() };
  const symbol = ["BTCUSDT", "ETHUSDT", "SOLUSDT"][at % 3];
  return { symbol, id, last: id, price: `${at + 1}.50`, quantity: "0.25", sold, side, ...times };
}
