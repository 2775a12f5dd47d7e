package tidemark.flink.input;

import tidemark.flink.trades.Fields;
import tidemark.flink.trades.Trade;

/** Reads a row of any of Binance's four dumps: spot or futures, single or aggregate trades. */
final class DumpRows {
  private DumpRows() {}

  static boolean isHeader(String line) {
    return line.startsWith("id,") || line.startsWith("agg_trade_id,");
  }

  static Trade parse(String line, String symbol) {
    String[] cells = line.split(",", -1);
    if (cells.length < 6 || cells.length > 8) {
      throw Fields.fault("row", line, "does not have the 6 to 8 columns of a Binance dump");
    }
    // Spot trades and futures aggregates both have seven columns. The sixth tells them apart.
    boolean aggregate = cells.length == 8 || (cells.length == 7 && !isFlag(cells[5]));
    int timeColumn = aggregate ? 5 : 4;
    String buyerIsMaker = cells[timeColumn + 1];
    if (!isFlag(buyerIsMaker)) throw Fields.fault("side", buyerIsMaker, "is not true or false");

    var trade = new Trade();
    trade.symbol = symbol;
    trade.time = Fields.time("time", cells[timeColumn]);
    trade.side = buyerIsMaker.equalsIgnoreCase("true") ? Trade.SELL : Trade.BUY;
    trade = Fields.withAmounts(trade, cells[1], cells[2]);
    // A placeholder's ids may be -1.
    if (!trade.isEvent()) return trade;
    trade.id = Fields.id(cells[0]);
    if (aggregate) trade.count = Fields.count(cells[3], cells[4]);
    return trade;
  }

  private static boolean isFlag(String cell) {
    return cell.equalsIgnoreCase("true") || cell.equalsIgnoreCase("false");
  }
}
