package tidemark.flink.input;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.Set;
import tidemark.flink.trades.Fields;
import tidemark.flink.trades.Trade;

/** Reads one JSON message: an event as `relay` and `export` write it, or one from Binance. */
final class Messages {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
  private static final Set<String> OFF_MARKET = Set.of("INSURANCE_FUND", "ADL", "NA");
  private static final long AHEAD_OF_SENDING_MS_MAX = 5000;

  private Messages() {}

  static Trade parse(String text, String assumedSymbol, boolean live) {
    JsonNode message;
    try {
      message = JSON.readTree(text);
    } catch (IOException notJson) {
      throw Fields.fault("message", text, "is not JSON");
    }
    if (message.has("stream") && message.has("data")) {
      message = message.get("data");
      if (!message.has("e")) return Trade.ignored();
    }
    if (message.has("e")) return fromBinance(message, live);
    if (message.has("price")) return fromEvent(message, assumedSymbol);
    if (message.has("result") || message.has("u") || message.has("lastUpdateId")) {
      return Trade.ignored();
    }
    throw Fields.fault("message", text, "is neither an event nor a Binance message");
  }

  private static Trade fromEvent(JsonNode event, String assumedSymbol) {
    var trade = new Trade();
    trade.symbol = Fields.symbol(event.path("symbol").asText(assumedSymbol));
    trade.time = Fields.time("time", required(event, "time"));
    if (event.hasNonNull("id")) trade.id = Fields.id(required(event, "id"));
    if (event.hasNonNull("count")) trade.count = Fields.count(required(event, "count"));
    if (event.hasNonNull("arrival")) {
      trade.arrival = Fields.time("arrival", required(event, "arrival"));
    }
    if (event.hasNonNull("side")) trade.side = side(required(event, "side"));
    trade.backfill = event.path("backfill").asBoolean();
    return Fields.withAmounts(trade, required(event, "price"), required(event, "quantity"));
  }

  private static Trade fromBinance(JsonNode message, boolean live) {
    String kind = message.get("e").asText();
    boolean aggregate = kind.equals("aggTrade");
    if (!aggregate && !kind.equals("trade")) return Trade.ignored();
    if (OFF_MARKET.contains(message.path("X").asText())) return Trade.ignored();

    Trade trade = Fields.withAmounts(new Trade(), required(message, "p"), required(message, "q"));
    if (!trade.isEvent()) return trade;
    trade.symbol = Fields.symbol(required(message, "s"));
    trade.id = Fields.id(required(message, aggregate ? "a" : "t"));
    trade.time = Fields.time("time", required(message, "T"));
    if (aggregate) trade.count = Fields.count(required(message, "f"), required(message, "l"));
    if (message.hasNonNull("m")) trade.side = message.get("m").asBoolean() ? Trade.SELL : Trade.BUY;
    if (live && message.has("E")) {
      long sent = Fields.time("E", required(message, "E"));
      if (trade.time - sent > AHEAD_OF_SENDING_MS_MAX) {
        throw Fields.fault("time", required(message, "T"), "is over 5 s past the message's own");
      }
    }
    return trade;
  }

  private static byte side(String text) {
    if (text.equalsIgnoreCase("buy")) return Trade.BUY;
    if (text.equalsIgnoreCase("sell")) return Trade.SELL;
    throw Fields.fault("side", text, "is not buy or sell");
  }

  private static String required(JsonNode message, String field) {
    if (!message.hasNonNull(field)) throw new IllegalArgumentException("it has no " + field);
    return message.get(field).asText();
  }
}
