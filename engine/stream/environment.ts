import { usageError } from "../errors";
import type { Source } from "../io/source";
import { DataStream } from "./data-stream";
import { type Duration, toMs } from "./duration";
import { methodOf } from "./functions";
import { SourceOperator } from "./operators/source";
import { Graph } from "./runtime/graph";
import { type ExecuteOptions, type JobResult, StreamJob } from "./runtime/job";
import type { SourceFunction } from "./source-function";
import { asyncIterableFunction } from "./sources/async-iterable";
import { collectionSource, sequenceSource } from "./sources/collection";
import { FunctionReader } from "./sources/function-reader";
import { rulesOf, type WatermarkStrategy } from "./watermark-strategy";

export interface EnvironmentOptions {
  checkpoints?: {
    /** This job's own. If it holds a checkpoint, the job starts from that. */
    directory: string;
    /** The pause between one and the next. The default is 10 seconds. */
    interval?: Duration;
  };
  /** Gets what doesn't stop the job, such as a rejected trade. The default is standard error. */
  onWarning?: (message: string) => void;
}

/** Where a job is put together and run. */
export class StreamEnvironment {
  readonly #graph: Graph;

  constructor({ checkpoints, onWarning }: EnvironmentOptions = {}) {
    if (checkpoints && !checkpoints.directory) {
      throw usageError("Checkpoints need a directory.", "directory");
    }
    this.#graph = new Graph({
      checkpoints: checkpoints && {
        directory: checkpoints.directory,
        intervalMs: toMs(checkpoints.interval ?? "10s", "interval", 0),
      },
      onWarning: onWarning ?? ((message) => console.warn(`tidemark: ${message}`)),
    });
  }

  /** A strategy given here runs for each split by itself, such as each Kafka partition. */
  fromSource<T, Split>(
    source: Source<T, Split>,
    strategy?: WatermarkStrategy<NoInfer<T>>,
  ): DataStream<T> {
    methodOf(source, "createReader");
    const rules = strategy ? rulesOf(strategy) : {};
    return new DataStream(
      this.#graph.add([], {
        kind: "source",
        name: source.name,
        create: (site) => new SourceOperator(site, source, rules),
      }),
    );
  }

  /** A source in Flink's older style: a function that runs by itself and pushes its records. */
  addSource<T, State = unknown>(
    fn: SourceFunction<T, State>,
    strategy?: WatermarkStrategy<NoInfer<T>>,
  ): DataStream<T> {
    methodOf(fn, "run");
    return this.fromSource({ createReader: () => new FunctionReader(fn) }, strategy);
  }

  /** An array, a set or a generator, which is read only as fast as the job takes it. */
  fromCollection<T>(records: Iterable<T>, strategy?: WatermarkStrategy<NoInfer<T>>): DataStream<T> {
    return this.fromSource(collectionSource(records), strategy);
  }

  /** The whole numbers from `from` to `to`, both included. `to` may be Infinity. */
  fromSequence(from: number, to: number): DataStream<number> {
    return this.fromSource(sequenceSource(from, to));
  }

  /** Any async iterable, or a function that makes one and stops it when the signal is aborted. */
  fromAsyncIterable<T>(
    records: AsyncIterable<T> | ((signal: AbortSignal) => AsyncIterable<T>),
    strategy?: WatermarkStrategy<NoInfer<T>>,
  ): DataStream<T> {
    return this.addSource(asyncIterableFunction(records), strategy);
  }

  /** Runs the job until its sources end. It may be called again, say after a failure. */
  async execute(options: ExecuteOptions = {}): Promise<JobResult> {
    return new StreamJob(this.#graph.nodes, this.#graph.options).run(options);
  }
}
