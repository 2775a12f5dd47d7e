package tidemark.flink.input;

import org.apache.flink.api.connector.source.Source;
import tidemark.flink.trades.Trade;

/**
 * Where the trades come from.
 *
 * @param ordered it is one file or partition, so its records have one order of arrival
 * @param splitsSymbols a symbol's trades may lie in several splits, which one reader takes in order
 */
public record Input(
    Source<Trade, ?, ?> source, boolean ordered, boolean splitsSymbols, boolean endless) {}
