package tidemark.flink.input;

import java.io.IOException;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.FileSourceSplit;
import org.apache.flink.connector.file.src.reader.BulkFormat;
import tidemark.flink.trades.Fields;
import tidemark.flink.trades.Trade;

/** Binance dumps, or a file of decoded events, for Flink's file source. */
record TradeFileFormat(String assumeSymbol, boolean decoded)
    implements BulkFormat<Trade, FileSourceSplit> {

  @Override
  public Reader<Trade> createReader(Configuration config, FileSourceSplit split)
      throws IOException {
    if (decoded) return new TradeFileReader(split, line -> Messages.parse(line, "", false));
    String symbol =
        Fields.symbol(
            assumeSymbol != null ? assumeSymbol : DumpName.of(split.path().getName()).symbol());
    return new TradeFileReader(split, line -> DumpRows.parse(line, symbol));
  }

  @Override
  public Reader<Trade> restoreReader(Configuration config, FileSourceSplit split)
      throws IOException {
    return createReader(config, split);
  }

  @Override
  public boolean isSplittable() {
    return false;
  }

  @Override
  public TypeInformation<Trade> getProducedType() {
    return Types.POJO(Trade.class);
  }
}
