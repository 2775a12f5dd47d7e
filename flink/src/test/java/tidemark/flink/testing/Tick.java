package tidemark.flink.testing;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.apache.flink.types.Value;

/** A trade as scaled whole numbers. It writes itself, which is quicker than a POJO's reflection. */
public final class Tick implements Value {
  int symbol;
  long id;
  long time;
  long price;
  long quantity;
  int count;
  byte flags;

  /** All the input, with each symbol's amounts at one scale. */
  record Table(Tick[] ticks, int[] priceScales, int[] quantityScales) {}

  /** Reads the columns that bench-peer.ts writes. */
  static Table load(Path file, int rows, int symbols) throws IOException {
    var bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    var ticks = new Tick[rows];
    for (int row = 0; row < rows; row++) ticks[row] = new Tick();
    for (Tick tick : ticks) tick.symbol = bytes.getInt();
    for (Tick tick : ticks) tick.id = (long) bytes.getDouble();
    for (Tick tick : ticks) tick.time = (long) bytes.getDouble();
    bytes.position(bytes.position() + rows * Double.BYTES);
    for (Tick tick : ticks) tick.price = (long) bytes.getDouble();
    for (Tick tick : ticks) tick.quantity = (long) bytes.getDouble();
    byte[] priceScale = new byte[rows];
    byte[] quantityScale = new byte[rows];
    bytes.get(priceScale).get(quantityScale);
    for (Tick tick : ticks) tick.count = bytes.getInt();
    for (Tick tick : ticks) tick.flags = bytes.get();

    var table = new Table(ticks, greatest(ticks, priceScale, symbols), greatest(ticks, quantityScale, symbols));
    for (int row = 0; row < rows; row++) {
      Tick tick = ticks[row];
      tick.price = shift(tick.price, table.priceScales[tick.symbol] - priceScale[row]);
      tick.quantity = shift(tick.quantity, table.quantityScales[tick.symbol] - quantityScale[row]);
    }
    return table;
  }

  private static int[] greatest(Tick[] ticks, byte[] scales, int symbols) {
    int[] greatest = new int[symbols];
    for (int row = 0; row < ticks.length; row++) {
      greatest[ticks[row].symbol] = Math.max(greatest[ticks[row].symbol], scales[row]);
    }
    return greatest;
  }

  private static long shift(long units, int places) {
    return places == 0 ? units : BigDecimal.valueOf(units, -places).longValueExact();
  }

  @Override
  public void write(DataOutputView output) throws IOException {
    output.writeInt(symbol);
    output.writeLong(id);
    output.writeLong(time);
    output.writeLong(price);
    output.writeLong(quantity);
    output.writeInt(count);
    output.writeByte(flags);
  }

  @Override
  public void read(DataInputView input) throws IOException {
    symbol = input.readInt();
    id = input.readLong();
    time = input.readLong();
    price = input.readLong();
    quantity = input.readLong();
    count = input.readInt();
    flags = input.readByte();
  }
}
