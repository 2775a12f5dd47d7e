// The dump job's peer, with the narrowest DECIMAL columns that hold this file's digits.
import { DuckDBConnection } from "@duckdb/node-api";

const connection = await DuckDBConnection.create();
const result = await connection.runAndReadAll(
  `SELECT time // 60000000 * 60000 AS start,
     arg_min(price, id) AS open, max(price) AS high, min(price) AS low, arg_max(price, id) AS close,
     sum(quantity) AS volume, sum(price * quantity) AS quoteVolume,
     sum(CASE WHEN sold THEN 0 ELSE quantity END) AS buyVolume, volume - buyVolume AS sellVolume,
     quoteVolume / volume AS vwap, count(*) AS trades
   FROM read_csv(?, auto_detect = false, header = false, quote = '', columns = {
     id: 'BIGINT', price: 'DECIMAL(9,2)', quantity: 'DECIMAL(9,5)', quote: 'VARCHAR',
     time: 'BIGINT', sold: 'BOOLEAN', best: 'VARCHAR'})
   GROUP BY 1 ORDER BY 1`,
  [process.argv[2]!],
);
console.log(
  result
    .getRowObjectsJson()
    .map((row) => JSON.stringify(row))
    .join("\n"),
);
