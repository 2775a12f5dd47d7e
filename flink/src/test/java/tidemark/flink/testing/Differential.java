package tidemark.flink.testing;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tidemark.flink.JobSpec;
import tidemark.flink.Pipeline;
import tidemark.flink.input.FileInput;

/** Runs the job's own pipeline on each of many files of events. */
public final class Differential {
  record Case(String file, JobSpec.Query query, int parallelism) {}

  private Differential() {}

  public static void main(String[] arguments) {
    TestCluster.serve(arguments[0], Case[].class, Differential::run);
  }

  private static List<Object> run(TestCluster cluster, Case[] cases) throws Exception {
    var outputs = new ArrayList<Object>();
    for (Case each : cases) {
      var environment = TestCluster.environment(each.parallelism());
      var input = FileInput.of(new JobSpec.Files(List.of(each.file()), null, true));
      Pipeline pipeline = Pipeline.of(environment, input, each.query(), true);
      var rows = TestCluster.collect(pipeline.results(), (row, time) -> row.cells());
      var late = TestCluster.collect(pipeline.late(), (event, time) -> event.cells());
      cluster.run(environment);
      outputs.add(Map.of("rows", rows, "late", late));
    }
    return outputs;
  }
}
