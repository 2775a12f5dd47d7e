package tidemark.flink.testing;

import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.flink.table.types.logical.RowType;
import tidemark.flink.testing.Operators.Window;
import tidemark.flink.trades.Trade;

/**
 * Flink SQL's HOP, which shares slices between windows, at its best: rows in their internal form,
 * whole units, and only built-in aggregates. It is timed as BenchPeer is.
 */
public final class HopPeer {
  /** A trade's time, id and price fit one BIGINT, so MIN and MAX find the open and the close. */
  private static final int ID_BITS = 21;

  private static final int PRICE_BITS = 23;
  private static final long PRICE_MASK = (1L << PRICE_BITS) - 1;

  private static final String QUERY =
      """
      SELECT symbol, window_start, window_end, MIN(place), MAX(place), MAX(price), MIN(price),
        SUM(quantity), SUM(bought), SUM(price * quantity), COUNT(*)
      FROM TABLE(HOP(TABLE ticks, DESCRIPTOR(rowtime), INTERVAL '%d' SECOND(9), INTERVAL '%d' SECOND(9)))
      GROUP BY symbol, window_start, window_end
      """;

  private HopPeer() {}

  public static void main(String[] arguments) {
    BenchPeer.serve(arguments[0], HopPeer::candles);
  }

  private static DataStream<Candle> candles(DataStream<Tick> ticks, Window window) {
    var tables = StreamTableEnvironment.create(ticks.getExecutionEnvironment());
    tables.getConfig().set("table.local-time-zone", "UTC");
    var type =
        DataTypes.ROW(
            DataTypes.FIELD("symbol", DataTypes.INT().notNull()),
            DataTypes.FIELD("place", DataTypes.BIGINT().notNull()),
            DataTypes.FIELD("price", DataTypes.BIGINT().notNull()),
            DataTypes.FIELD("quantity", DataTypes.BIGINT().notNull()),
            DataTypes.FIELD("bought", DataTypes.BIGINT().notNull()));
    var rows = ticks.map(new ToRow(), InternalTypeInfo.of((RowType) type.getLogicalType()));
    var schema =
        Schema.newBuilder()
            .columnByMetadata("rowtime", "TIMESTAMP_LTZ(3)")
            .watermark("rowtime", "SOURCE_WATERMARK()");
    tables.createTemporaryView("ticks", rows, schema.build());
    Table result = tables.sqlQuery(QUERY.formatted(window.slideMs() / 1000, window.sizeMs() / 1000));
    var internal = result.getResolvedSchema().toSourceRowDataType().bridgedTo(RowData.class);
    return tables.<RowData>toDataStream(result, internal).map(HopPeer::toCandle);
  }

  private static final class ToRow implements MapFunction<Tick, RowData> {
    private final long timeBefore = MemorySource.ticks[0].time - 10_000;
    private final long firstId = MemorySource.ticks[0].id;

    @Override
    public RowData map(Tick tick) {
      long order = (tick.time - timeBefore) << ID_BITS | (tick.id - firstId);
      long bought = (tick.flags & Trade.BUY) != 0 ? tick.quantity : 0;
      return GenericRowData.of(
          tick.symbol, order << PRICE_BITS | tick.price, tick.price, tick.quantity, bought);
    }
  }

  private static Candle toCandle(RowData row) {
    var candle = new Candle();
    candle.symbol = row.getInt(0);
    candle.start = row.getTimestamp(1, 3).getMillisecond();
    candle.end = row.getTimestamp(2, 3).getMillisecond();
    candle.open = row.getLong(3) & PRICE_MASK;
    candle.close = row.getLong(4) & PRICE_MASK;
    candle.high = row.getLong(5);
    candle.low = row.getLong(6);
    candle.volume = row.getLong(7);
    candle.buyVolume = row.getLong(8);
    candle.sellVolume = candle.volume - candle.buyVolume;
    candle.quoteLow = row.getLong(9);
    candle.trades = row.getLong(10);
    return candle;
  }
}
