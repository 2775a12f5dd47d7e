package tidemark.flink.input;

import org.apache.flink.api.connector.source.Source;
import tidemark.flink.trades.Trade;

/**
 * Where the trades come from.
 *
 * @param ordered it is one file or partition, so its records have one order of arrival
 */
public record Input(Source<Trade, ?, ?> source, boolean ordered, boolean endless) {}
