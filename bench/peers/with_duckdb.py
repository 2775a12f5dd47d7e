"""Exact 1-minute candles by DuckDB, as JSON Lines: with_duckdb.py FORM FILE.

Text is read into the narrowest DECIMAL columns that hold the seeded feed's digits.
"""
import json
import sys

import duckdb

form, file = sys.argv[1:]

DUMP = """read_csv($file, auto_detect = false, header = false, quote = '', columns = {
  id: 'BIGINT', price: 'DECIMAL(9,2)', quantity: 'DECIMAL(9,5)', quote: 'VARCHAR',
  micros: 'BIGINT', sold: 'BOOLEAN', best: 'VARCHAR'})"""
# Field names differ only in case, which a STRUCT can't tell apart.
FIELDS = "['$.data.s', '$.data.t', '$.data.p', '$.data.q', '$.data.T', '$.data.m']"


def messages(lines):
    return f"""SELECT f[1] AS symbol, f[2]::BIGINT AS id, f[3]::DECIMAL(9,2) AS price,
      f[4]::DECIMAL(9,5) AS quantity, f[5]::BIGINT AS time, f[6] = 'true' AS sold
      FROM (SELECT json_extract_string(json, {FIELDS}) AS f FROM {lines})"""


TRADES = {
    "csv": f"SELECT 'BTCUSDT' AS symbol, *, micros // 1000 AS time FROM {DUMP}",
    "log": messages("read_ndjson_objects($file)"),
    "timed log": messages(
        """read_csv($file, auto_detect = false, header = false, quote = '', delim = ' ',
          columns = {received: 'BIGINT', json: 'VARCHAR'})"""
    ),
    "export": """SELECT *, side = 'sell' AS sold FROM read_ndjson($file, columns = {
      symbol: 'VARCHAR', id: 'BIGINT', time: 'BIGINT', price: 'DECIMAL(9,2)',
      quantity: 'DECIMAL(9,5)', side: 'VARCHAR'})""",
    "parquet": """SELECT 'BTCUSDT' AS symbol, id, price::DECIMAL(9,2) AS price,
      qty::DECIMAL(9,5) AS quantity, time // 1000 AS time, is_buyer_maker AS sold FROM read_parquet($file)""",
}
# A dump is in order of id. In the other forms, some trades are out of order.
order = "id" if form in ("csv", "parquet") else "(time % 60000) * 10000000000 + id"

result = duckdb.execute(
    f"""SELECT symbol, time // 60000 * 60000 AS start,
      arg_min(price, {order}) AS open, max(price) AS high, min(price) AS low, arg_max(price, {order}) AS close,
      sum(quantity) AS volume, sum(price * quantity) AS quoteVolume,
      sum(CASE WHEN sold THEN 0 ELSE quantity END) AS buyVolume, volume - buyVolume AS sellVolume,
      quoteVolume / volume AS vwap, count(*) AS trades
    FROM ({TRADES[form]}) GROUP BY 1, 2 ORDER BY 2, 1""",
    {"file": file},
)
names = [column[0] for column in result.description]
for row in result.fetchall():
    print(json.dumps(dict(zip(names, row)), default=lambda decimal: format(decimal, "f")))
