import { usageError } from "../errors";
import type { Source } from "../io/source";
import { DataStream } from "./data-stream";
import { type Duration, toMs } from "./duration";
import { methodOf } from "./functions";
import { ManualClock } from "./manual-clock";
import { type ReaderPlan, SourceOperator } from "./operators/source";
import type { ParallelSource, SourceInstance } from "./parallel-source";
import { Graph, type GraphStep } from "./runtime/graph";
import { type ExecuteOptions, type JobResult, StreamJob } from "./runtime/job";
import type { Operator, Site } from "./runtime/operator";
import { type SourceFunction, sourceFunctionOf } from "./source-function";
import { asyncIterableFunction } from "./sources/async-iterable";
import { collectionSource, sequenceSource } from "./sources/collection";
import { FunctionReader } from "./sources/function-reader";
import type { ReaderHost } from "./sources/reader-host";
import { rulesOf, type WatermarkStrategy } from "./watermark-strategy";

const PARALLELISM_MAX = 1024;

export interface EnvironmentOptions {
  checkpoints?: {
    /** This job's own. If it holds a checkpoint, the job starts from that. */
    directory: string;
    /** The pause between one and the next. The default is 10 seconds. */
    interval?: Duration;
  };
  /** For tests: processing time, and all that the job waits for by it, go by this clock. */
  clock?: ManualClock;
  /** Gets what doesn't stop the job, such as a rejected trade. The default is standard error. */
  onWarning?: (message: string) => void;
}

/** Where a job is put together and run. */
export class StreamEnvironment {
  readonly #graph: Graph;

  constructor({ checkpoints, clock, onWarning }: EnvironmentOptions = {}) {
    if (checkpoints && !checkpoints.directory) {
      throw usageError("Checkpoints need a directory.", "directory");
    }
    if (clock && !(clock instanceof ManualClock))
      throw usageError("clock must be a ManualClock.", "clock");
    this.#graph = new Graph({
      clock,
      checkpoints: checkpoints && {
        directory: checkpoints.directory,
        intervalMs: toMs(checkpoints.interval ?? "10s", "interval", 0),
      },
      onWarning: onWarning ?? ((message) => console.warn(`tidemark: ${message}`)),
    });
  }

  /** A strategy given here runs for each split by itself, such as each Kafka partition. */
  fromSource<T, Split, State, Event>(
    source: ParallelSource<T, Split, State, Event>,
    strategy?: WatermarkStrategy<NoInfer<T>>,
    options?: { parallelism?: number },
  ): DataStream<T>;
  fromSource<T, Split>(
    source: Source<T, Split>,
    strategy?: WatermarkStrategy<NoInfer<T>>,
  ): DataStream<T>;
  fromSource<T>(
    source: Source<T> | ParallelSource<T, unknown>,
    strategy?: WatermarkStrategy<T>,
    { parallelism = 1 } = {},
  ): DataStream<T> {
    methodOf(source, "createReader");
    const { name } = source;
    if ("createEnumerator" in source) {
      const step = { name, description: "with an enumerator" };
      return this.#read({ parallelism, enumerated: source }, strategy, step);
    }
    if (parallelism === 1)
      return this.#read(
        {
          parallelism,
          createReader: (host) => source.createReader({ warn: (message) => host.warn(message) }),
        },
        strategy,
        { name },
      );
    const message =
      "Only a source with createEnumerator can have several readers: each would read it all.";
    throw usageError(message, "parallelism");
  }

  /** A source in Flink's older style: a function that runs by itself and pushes its records. */
  addSource<T, State = unknown>(
    fn: SourceFunction<T, State> | SourceFunction<T>["run"],
    strategy?: WatermarkStrategy<NoInfer<T>>,
  ): DataStream<T> {
    methodOf(fn, "run");
    return this.addParallelSource<T, State>(1, () => fn, strategy);
  }

  /** Several such functions, each with a state and a watermark of its own. `create` makes each. */
  addParallelSource<T, State = unknown>(
    parallelism: number,
    create: (instance: SourceInstance) => SourceFunction<T, State> | SourceFunction<T>["run"],
    strategy?: WatermarkStrategy<NoInfer<T>>,
  ): DataStream<T> {
    if (typeof create !== "function")
      throw usageError(
        "addParallelSource takes a number, and a function that makes each instance.",
      );
    const createReader = (host: ReaderHost, instance: SourceInstance): FunctionReader<T, State> =>
      new FunctionReader(sourceFunctionOf(create(instance)), host);
    // Only the functions know how they share the work, so their state fits no other number.
    const description = parallelism === 1 ? undefined : `${parallelism} instances`;
    return this.#read({ parallelism, createReader }, strategy, { description });
  }

  #read<T>(
    plan: ReaderPlan,
    strategy: WatermarkStrategy<T> | undefined,
    step: Pick<GraphStep, "name" | "description">,
  ): DataStream<T> {
    const { parallelism } = plan;
    if (!Number.isInteger(parallelism) || parallelism < 1 || parallelism > PARALLELISM_MAX) {
      const message = `parallelism is a whole number from 1 to ${PARALLELISM_MAX}, not ${String(parallelism).slice(0, 20)}.`;
      throw usageError(message, "parallelism");
    }
    const rules = strategy ? rulesOf(strategy) : {};
    const create = (site: Site): Operator => new SourceOperator(site, plan, rules);
    return new DataStream(this.#graph.add([], { ...step, kind: "source", create }));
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
    return new StreamJob(this.#graph.nodes, this.#graph).run(options);
  }
}
