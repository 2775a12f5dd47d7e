/** `nextArrival` lets a run set the clock to the moment at which the next trade meets it. */
public record Trade(String symbol, long time, long arrival, long nextArrival, long id) {
  static Trade parse(String line) {
    String[] fields = line.split(",");
    return new Trade(
        fields[0],
        Long.parseLong(fields[3]),
        Long.parseLong(fields[4]),
        Long.parseLong(fields[5]),
        Long.parseLong(fields[6]));
  }
}
