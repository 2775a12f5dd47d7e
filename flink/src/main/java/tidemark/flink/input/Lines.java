package tidemark.flink.input;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** The lines of a text file, packed or not, in bounded memory. */
final class Lines implements Closeable {
  static final int BYTES_MAX = 1 << 20;
  static final String TOO_LONG = "it is longer than the limit of 1 MiB for a line or message";

  private static final int READ_BYTES = 1 << 16;

  private final InputStream bytes;
  private final byte[] buffer = new byte[BYTES_MAX + READ_BYTES];
  private int start;
  private int end;
  private boolean cut;

  Lines(InputStream file, String name) throws IOException {
    if (name.endsWith(".zip")) {
      bytes = new ZipInputStream(new BufferedInputStream(file, READ_BYTES));
      if (!nextFile()) throw new IOException("it is no zip file with a CSV in it");
    } else {
      bytes = name.endsWith(".gz") ? new GZIPInputStream(file, READ_BYTES) : file;
    }
  }

  /** Null at the end. */
  String next() throws IOException {
    cut = false;
    int scanned = 0;
    while (true) {
      for (int at = start + scanned; at < end; at++) {
        if (buffer[at] == '\n') return take(at, at + 1);
      }
      if (end - start > BYTES_MAX) {
        cut = true;
        start = end;
      }
      scanned = end - start;
      if (fill()) continue;
      if (end > start || cut) return take(end, end);
      if (!nextFile()) return null;
    }
  }

  /** Whether the last line was past the limit, and so is not whole. */
  boolean wasCut() {
    return cut;
  }

  private String take(int lineEnd, int nextStart) {
    cut |= lineEnd - start > BYTES_MAX;
    String line = new String(buffer, start, lineEnd - start, StandardCharsets.UTF_8).strip();
    start = nextStart;
    return line.startsWith("\uFEFF") ? line.substring(1) : line;
  }

  private boolean fill() throws IOException {
    System.arraycopy(buffer, start, buffer, 0, end - start);
    end -= start;
    start = 0;
    int read = bytes.read(buffer, end, READ_BYTES);
    if (read > 0) end += read;
    return read >= 0;
  }

  private boolean nextFile() throws IOException {
    if (!(bytes instanceof ZipInputStream zip)) return false;
    for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
      if (entry.getName().endsWith(".csv") && !entry.getName().startsWith("__MACOSX/")) return true;
    }
    return false;
  }

  @Override
  public void close() throws IOException {
    bytes.close();
  }
}
