package tidemark.flink.output;

import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.apache.flink.api.common.serialization.BulkWriter;

/** Writes one part file. In CSV each has its own header, so that it can be read by itself. */
final class PartWriter<R extends Row> implements BulkWriter<R> {
  private final Writer text;
  private final boolean csv;
  private boolean empty = true;

  PartWriter(OutputStream bytes, boolean csv) {
    this.text = new BufferedWriter(new OutputStreamWriter(bytes, StandardCharsets.UTF_8));
    this.csv = csv;
  }

  @Override
  public void addElement(R row) throws IOException {
    Map<String, Object> cells = row.cells();
    if (csv && empty) text.append(String.join(",", cells.keySet())).append('\n');
    empty = false;
    text.append(csv ? RowText.csv(cells) : RowText.json(cells)).append('\n');
  }

  @Override
  public void flush() throws IOException {
    text.flush();
  }

  @Override
  public void finish() throws IOException {
    flush();
  }
}
