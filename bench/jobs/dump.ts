// A Binance trades dump, plain and zipped, to candles.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { peersPython, raceToCandles } from "../candle-race";
import { writeDump } from "../input";
import { SCALE, scratchFolder } from "../measure";

const ROWS = 5_000_000 * SCALE;

const file = join(scratchFolder(), "BTCUSDT-trades-2026-01-05.csv");
writeDump(file, ROWS, 58);
await raceToCandles(`A dump of ${ROWS / 1e6} M rows`, "csv", file);

const zip = file.replace(".csv", ".zip");
execFileSync(peersPython(), ["-m", "zipfile", "-c", zip, file]);
await raceToCandles("The same, zipped", "zip", zip);
