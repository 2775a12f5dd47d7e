// The dump as DuckDB saves it in Parquet, to candles.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { peersPython, raceToCandles } from "../candle-race";
import { writeDump } from "../input";
import { SCALE, scratchFolder } from "../measure";

const ROWS = 5_000_000 * SCALE;

const dump = join(scratchFolder(), "BTCUSDT-trades-2026-01-05.csv");
writeDump(dump, ROWS, 58);
for (const type of ["DECIMAL(18,8)", "DOUBLE"]) {
  const file = dump.replace(".csv", ".parquet");
  const columns = `{id: 'BIGINT', price: '${type}', qty: '${type}', quote_qty: '${type}',
    time: 'BIGINT', is_buyer_maker: 'BOOLEAN', is_best_match: 'BOOLEAN'}`;
  const copy = `COPY (FROM read_csv('${dump}', header = false, columns = ${columns})) TO '${file}'`;
  execFileSync(peersPython(), ["-c", "import duckdb, sys; duckdb.execute(sys.argv[1])", copy]);
  await raceToCandles(`${ROWS / 1e6} M rows with ${type} columns`, "parquet", file);
}
