import { describe, expect, it } from "vitest";
import { kafkaSettings, parseKafkaUrl } from "../connectors/kafka/kafka-url";
import { parseMySqlUrl } from "../connectors/mysql/mysql-url";
import { parseHdfsUrl } from "../connectors/webhdfs/hdfs-url";
import { withoutPassword } from "./server-url";

describe("passwords in URLs", () => {
  it.each(["plain", "p@ss", "a/b", "12/b", "a#b", "a?b", "a:b", "100%", "a,b@c/d"])(
    "reads %s, escaped or not, and never shows it",
    (password) => {
      for (const written of [password, encodeURIComponent(password)]) {
        const url = `mysql://me:${written}@db:3307/market/candles?retry=1s`;
        expect(parseMySqlUrl(url)).toMatchObject({ password, host: "db", port: 3307 });
        expect(withoutPassword(url)).toBe("mysql://me@db:3307/market/candles?retry=1s");
      }
    },
  );

  it.each([
    "mysql://me:hunter2?x=hunter2@db/market/candles",
    "mysql://me:hunter2@db:99999/market/candles",
    "mysql://me:hunter2@db/market",
    "mysql://me@db/market/candles?password=hunter2",
    "mysql://me:hunter2",
  ])("keeps it out of the refusal of %s", (url) => {
    expect(() => parseMySqlUrl(url)).toThrow(/^(?!.*hunter2).*mysql:\/\/ URL/);
    expect(withoutPassword(url)).not.toContain("hunter2");
  });

  it("hides a delegation token, and leaves an @ in a file's name alone", () => {
    const url = "webhdfs://node:9870/in/btcusdt@trade.log";
    expect(withoutPassword(`${url}?delegation=abc`)).toBe(url);
    expect(parseHdfsUrl(url.replace("node", "ann@node"))).toMatchObject({
      address: "node:9870",
      path: "/in/btcusdt@trade.log",
      identity: { "user.name": "ann" },
    });
  });
});

describe("Kafka URLs", () => {
  it("takes several brokers and topics", () => {
    expect(parseKafkaUrl("kafka://a,[::1]:9093/x,y.z")).toMatchObject({
      brokers: ["a:9092", "[::1]:9093"],
      topics: ["x", "y.z"],
    });
  });

  it("reads * as a pattern in which a dot is a dot", () => {
    const topics = parseKafkaUrl("kafka://a/trades.*").topics as RegExp;
    const names = ["trades.spot", "trades-spot", "old.trades.spot"];
    expect(names.filter((name) => topics.test(name))).toEqual(["trades.spot"]);
  });

  it.each([
    ["latest", "latest"],
    ["committed-or-latest", { committedOr: "latest" }],
    ["17", { offset: 17 }],
    ["1:5", { offsets: [{ partition: 1, offset: 5 }] }],
    ["2024-08-09T12:00", { timestamp: Date.UTC(2024, 7, 9, 12) }],
    ["2024-08-09T12:00+02:00", { timestamp: Date.UTC(2024, 7, 9, 10) }],
  ])("reads the position %s", (text, position) => {
    expect(parseKafkaUrl(`kafka://a/t?stop=${text}`).stop).toEqual(position);
  });

  it.each([
    ["kafka://a", /names no topic/],
    ["kafka://a/t/u", /no Kafka topic/],
    ["kafka://a/t?strat=latest", /no parameter "strat". It takes start/],
    ["kafka://a/t?start=soon", /start can't be "soon"/],
    ["kafka://a/t?start=committed", /belong to a group/],
    ["kafka://a/t?sasl=plain", /SASL needs/],
    ["kafka://a/t?ca=/no/such.pem", /Can't read the URL's ca file/],
  ])("refuses %s", (url, message) => {
    expect(() => kafkaSettings({ url })).toThrow(message);
  });
});
