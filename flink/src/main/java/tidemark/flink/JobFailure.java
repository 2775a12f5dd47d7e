package tidemark.flink;

/** A failure whose message is written for the user. The command finds it by this class's name. */
public final class JobFailure extends RuntimeException {
  public JobFailure(String message) {
    super(message);
  }
}
