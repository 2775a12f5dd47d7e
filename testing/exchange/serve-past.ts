// A loopback exchange with four years of past and ten trades a second. It prints the flags that reach it.
import { makeTrade, startExchange } from "./exchange";
import { makePast } from "./past";

const EVERY_MS = 100;

const exchange = await startExchange();
const past = makePast({ until: Date.now(), days: 4 * 365, everyMs: EVERY_MS });
exchange.record(past);
let id = past.length;
setInterval(() => exchange.publish([makeTrade("BTCUSDT", ++id, Date.now())]), EVERY_MS);
console.log(exchange.flags.join(" "));
