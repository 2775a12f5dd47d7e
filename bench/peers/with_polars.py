"""1-minute candles by Polars, in floats, as JSON Lines: with_polars.py FORM FILE."""
import sys

import polars as pl

form, file = sys.argv[1:]
col = pl.col

MESSAGE = {"data": pl.Struct({"s": pl.String, "t": pl.Int64, "p": pl.String, "q": pl.String, "T": pl.Int64, "m": pl.Boolean})}
ONE_SYMBOL = {"symbol": pl.lit("BTCUSDT"), "time": col("time") // 1000}


def messages(frame):
    names = {"s": "symbol", "t": "id", "p": "price", "q": "quantity", "T": "time", "m": "sold"}
    return frame.unnest("data").rename(names)


def dump():
    schema = {"id": pl.Int64, "price": pl.Float64, "quantity": pl.Float64, "quote": pl.String, "time": pl.Int64, "sold": pl.Boolean, "best": pl.String}
    source = sys.stdin.buffer.read() if file == "/dev/stdin" else file
    return pl.scan_csv(source, has_header=False, quote_char=None, schema=schema).with_columns(**ONE_SYMBOL)


def timed_log():
    lines = pl.scan_csv(file, has_header=False, quote_char=None, separator=" ", schema={"received": pl.Int64, "json": pl.String})
    return messages(lines.select(col("json").str.json_decode(pl.Struct(MESSAGE))).unnest("json"))


def export():
    schema = {"symbol": pl.String, "id": pl.Int64, "time": pl.Int64, "price": pl.String, "quantity": pl.String, "side": pl.String}
    return pl.scan_ndjson(file, schema=schema).with_columns(sold=col("side") == "sell")


def parquet():
    return pl.scan_parquet(file).rename({"qty": "quantity", "is_buyer_maker": "sold"}).with_columns(**ONE_SYMBOL)


TRADES = {
    "csv": dump,
    "log": lambda: messages(pl.scan_ndjson(file, schema=MESSAGE)),
    "timed log": timed_log,
    "export": export,
    "parquet": parquet,
}
price, quantity = col("price"), col("quantity")
# A dump is in order of id. In the other forms, some trades are out of order.
is_sorted = form in ("csv", "parquet")
order = (col("time") % 60000) * 10_000_000_000 + col("id")

candles = (
    TRADES[form]()
    .with_columns(price.cast(pl.Float64), quantity.cast(pl.Float64))
    .group_by("symbol", start=col("time") // 60000 * 60000)
    .agg(
        open=price.first() if is_sorted else price.min_by(order),
        high=price.max(),
        low=price.min(),
        close=price.last() if is_sorted else price.max_by(order),
        volume=quantity.sum(),
        quoteVolume=(price * quantity).sum(),
        buyVolume=(quantity * ~col("sold")).sum(),
        trades=pl.len(),
    )
    .with_columns(sellVolume=col("volume") - col("buyVolume"), vwap=col("quoteVolume") / col("volume"))
    .sort("start", "symbol")
)
sys.stdout.write(candles.collect().write_ndjson())
