import { expect, it } from "vitest";
import { secretHider } from "./secrets";

const hide = secretHider(
  {
    HTTPS_PROXY: "http://alice:p%40ss/word@gateway.corp.example:3128",
    no_proxy: "api.binance.com",
    TIDEMARK_TOKEN: "0123456789abcdef",
  },
  ["/home/alice"],
);

it.each([
  [
    "Invalid URL http://alice:p%40ss/word@gateway.corp.example:3128",
    "Invalid URL http://***@***:3128",
  ],
  ["getaddrinfo ENOTFOUND gateway.corp.example", "getaddrinfo ENOTFOUND ***"],
  ["alice may not use p@ss/word", "*** may not use ***"],
  [`Basic ${btoa("alice:p@ss/word")}`, "Basic ***"],
  ["Bearer 0123456789abcdef", "Bearer ***"],
  ["can't read /home/alice/ca.pem", "can't read ***/ca.pem"],
  ["wss://bob:a@b@relay.example/ws?key=k1 closed", "wss://***@relay.example/ws?*** closed"],
  ["IP(203.0.113.7) banned until 1", "IP([address]) banned until 1"],
  ["connect ETIMEDOUT 10.1.2.3:443.", "connect ETIMEDOUT [address]:443."],
  ["from 2001:db8::7334, sorry", "from [address], sorry"],
  ["IP:2001:db8:1:2:3:4:5:6 banned", "IP:[address] banned"],
  ["Local (2001:db8:1:2:3:4:5:6:51234)", "Local ([address])"],
  ["http://[2001:db8::1]:8080", "http://[[address]]:8080"],
  ["closed with 1008 \x1b[2J", "closed with 1008 \\x1b[2J"],
])("hides what is private in %j", (text, shown) => expect(hide(text)).toBe(shown));

it.each([
  "https://api.binance.com",
  "connect ECONNREFUSED 127.0.0.1:9",
  "connect ECONNREFUSED ::1:9",
  "2026-01-01T10:20:30.020Z, in 40 ms",
  "volume is 1.5 here and 1.25 there",
])("leaves %j as it is", (text) => expect(hide(text)).toBe(text));
