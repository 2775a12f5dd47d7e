import { parquetWriteBuffer } from "hyparquet-writer";

export const T = 1704067200123;

export const AGGREGATE = {
  e: "aggTrade",
  E: T + 5,
  s: "BTCUSDT",
  a: 7,
  p: "100.5",
  q: "2",
  f: 10,
  l: 12,
  T,
  m: true,
};

export const PARQUET_ROWS = 24;

/** Two row groups, with plain, dictionary and run-length pages. */
export function parquetSample(codec: "SNAPPY" | "UNCOMPRESSED") {
  const rows = [...Array(PARQUET_ROWS).keys()];
  const columnData = [
    { name: "time", type: "INT64" as const, data: rows.map((row) => BigInt(T + row)) },
    { name: "price", type: "STRING" as const, data: rows.map((row) => `10${row % 2}.5`) },
    { name: "qty", type: "DOUBLE" as const, data: rows.map((row) => row + 1) },
    { name: "is_buyer_maker", type: "BOOLEAN" as const, data: rows.map((row) => row % 3 === 0) },
  ];
  const rowGroupSize = PARQUET_ROWS / 2;
  return Buffer.from(parquetWriteBuffer({ columnData, codec, rowGroupSize, statistics: false }));
}
