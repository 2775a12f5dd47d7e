import type { RecordContext, Sink, TimeWindow } from "../io/sink";
import { type AsyncMapOptions, asyncMapSettings } from "./async-map-options";
import { ConnectedStreams } from "./connected-streams";
import {
  type Collector,
  type Emitted,
  keyFunction,
  type KeyOf,
  type KeySelector,
  methodOf,
  type Rich,
} from "./functions";
import { CoGroupedWindows, JoinedWindows, PairedStreams } from "./joined-streams";
import { KeyedStream } from "./keyed-stream";
import { AsyncMapOperator } from "./operators/async-map";
import { IterationHead } from "./operators/iteration";
import { ProcessOperator } from "./operators/process";
import { SinkOperator } from "./operators/sink";
import {
  type Calls,
  callsOf,
  emittersOf,
  FilterOperator,
  FlatMapOperator,
  MapOperator,
  SplitOperator,
} from "./operators/stateless";
import { TimestampsOperator } from "./operators/timestamps";
import type { OutputTag } from "./output-tag";
import type { ProcessContext } from "./process-function";
import { type GraphStep, PORT, type Port, sideOutputOf } from "./runtime/graph";
import { type ExecuteOptions, type JobResult, StreamJob } from "./runtime/job";
import { Operator, type Site } from "./runtime/operator";
import { iterateOver } from "./sinks/iterate-over";
import { printSink } from "./sinks/print-sink";
import { rulesOf, type WatermarkStrategy } from "./watermark-strategy";
import type { WindowAssigner } from "./window-assigners";
import type { CountWindowedStream, WindowedStream } from "./windowed-stream";

/** The stream that a step makes of its inputs, of which there is at least one. */
export function streamOf<T>(inputs: readonly Port[], step: GraphStep): DataStream<T> {
  return new DataStream(inputs[0]!.graph.add(inputs, step));
}

/** A step of a job: a source, an operator or a sink. */
export class StreamStep {
  readonly [PORT]: Port;

  constructor(port: Port) {
    this[PORT] = port;
  }

  /** Names the step in errors and warnings. */
  name(name: string): this {
    this[PORT].node.name = name;
    return this;
  }

  /** Ties the step to its state in checkpoints, however the job around it changes. */
  uid(uid: string): this {
    this[PORT].node.uid = uid;
    return this;
  }
}

/** Records of one type. Its methods describe a job, and nothing runs before `execute`. */
export class DataStream<T> extends StreamStep {
  map<R>(fn: Rich<"map", (record: T) => R>): DataStream<R> {
    return this.#calling("map", MapOperator, callsOf(fn, "map"));
  }

  /** A `map` that may wait, as for a look-up. No watermark overtakes a record. */
  mapAsync<R>(
    fn: Rich<"map", (record: T, context: { readonly signal: AbortSignal }) => R | PromiseLike<R>>,
    options: AsyncMapOptions<T, NoInfer<R>> = {},
  ): DataStream<R> {
    const [calls, settings] = [callsOf(fn, "map"), asyncMapSettings(options)];
    const create = (site: Site): Operator => new AsyncMapOperator(site, calls, settings);
    return streamOf([this[PORT]], { kind: "mapAsync", create });
  }

  flatMap<R>(fn: Rich<"flatMap", (record: T, out: Collector<R>) => Emitted<R>>): DataStream<R> {
    return this.#calling("flatMap", FlatMapOperator, emittersOf(fn, 1, "flatMap"));
  }

  filter<Kept extends T>(fn: (record: T) => record is Kept): DataStream<Kept>;
  filter(fn: Rich<"filter", (record: T) => boolean>): DataStream<T>;
  filter(fn: unknown): DataStream<T> {
    return this.#calling("filter", FilterOperator, callsOf(fn, "filter"));
  }

  /** A `flatMap` that sees time and can write to side outputs. For state and timers, key first. */
  process<R>(
    fn: Rich<
      "processElement",
      (record: T, context: ProcessContext, out: Collector<R>) => Emitted<R>
    >,
  ): DataStream<R> {
    return this.#calling("process", ProcessOperator, emittersOf(fn, 2, "processElement"), "any");
  }

  /** What the step that made this stream sends to that tag. */
  getSideOutput<Side>(tag: OutputTag<Side>): DataStream<Side> {
    return new DataStream(sideOutputOf(this[PORT], tag.id));
  }

  /** Gives each record any number of names, to `select` by. */
  split<const Name extends string>(
    fn: Rich<"select", (record: T) => Name | readonly Name[]>,
  ): SplitStream<T, Name> {
    const port = this.#calling("split", SplitOperator, callsOf(fn, "select"), "any")[PORT];
    return { select: (...names) => new DataStream(sideOutputOf(port, JSON.stringify(names))) };
  }

  assignTimestampsAndWatermarks(strategy: WatermarkStrategy<T>): DataStream<T> {
    const rules = rulesOf(strategy);
    const create = (site: Site): Operator => new TimestampsOperator(site, rules);
    return streamOf([this[PORT]], { kind: "timestamps", create });
  }

  keyBy<const Selector extends KeySelector<T>>(
    key: Selector,
    ...more: []
  ): KeyedStream<T, KeyOf<T, Selector>> {
    return new KeyedStream(this[PORT], keyFunction(key, ...more));
  }

  /** Windows over all records together. Their key is null. */
  windowAll(assigner: WindowAssigner<T>): WindowedStream<T, TimeWindow<null>> {
    return new KeyedStream<T, null>(this[PORT], () => null).window(assigner);
  }

  countWindowAll(size: number, slide?: number): CountWindowedStream<T, null> {
    return new KeyedStream<T, null>(this[PORT], () => null).countWindow(size, slide);
  }

  /** All records of all the streams. Its watermark is the least of theirs. */
  union<Others extends unknown[]>(
    ...others: { [Place in keyof Others]: DataStream<Others[Place]> }
  ): DataStream<T | Others[number]> {
    const inputs = [this, ...others].map((stream) => stream[PORT]);
    const create = (site: Site): Operator => new Operator(site);
    return streamOf(inputs, { kind: "union", rejoin: "catches-up", create });
  }

  connect<Other>(other: DataStream<Other>): ConnectedStreams<T, Other> {
    return new ConnectedStreams([this[PORT], other[PORT]]);
  }

  /** Pairs the records of two streams that share a key and a window. */
  join<Other>(other: DataStream<Other>): PairedStreams<T, Other, "join"> {
    return new PairedStreams([this[PORT], other[PORT]], JoinedWindows);
  }

  /** Like `join`, but gives each window's two lists, of which one may be empty. */
  coGroup<Other>(other: DataStream<Other>): PairedStreams<T, Other, "coGroup"> {
    return new PairedStreams([this[PORT], other[PORT]], CoGroupedWindows);
  }

  /** A loop: `feedback` enters `loop` again. It ends when the input has and nothing comes round. */
  iterate<R>(
    body: (loop: DataStream<T>) => { feedback: DataStream<T>; output: DataStream<R> },
  ): DataStream<R> {
    const create = (site: Site): Operator => new IterationHead(site);
    const loop = streamOf<T>([this[PORT]], { kind: "iterate", create });
    const { feedback, output } = body(loop);
    loop[PORT].graph.closeLoop(loop[PORT].node, feedback[PORT]);
    return output;
  }

  /** A function is a sink with only a `write`. If it returns a promise, the job waits for it. */
  sinkTo<State>(
    sink: Sink<T, State> | ((record: T, context: RecordContext) => unknown),
  ): StreamStep {
    const port = this[PORT];
    return new StreamStep(port.graph.add([port], sinkStep(sink)));
  }

  /** Writes a line for each record to standard output: a string as it is, anything else as JSON. */
  print(label?: string): StreamStep {
    return this.sinkTo(printSink(label));
  }

  /** Pushes the records onto an array as the job runs. */
  collectInto(records: T[]): StreamStep {
    return this.sinkTo((record) => void records.push(record));
  }

  /** Runs what feeds this stream and the environment's sinks, and gives this stream's records. */
  async executeAndCollect(options: ExecuteOptions = {}): Promise<T[]> {
    const records: T[] = [];
    await this.#executeInto({ write: (record) => void records.push(record) }, options);
    return records;
  }

  /** Runs the job as `executeAndCollect` does, at the loop's pace. Leaving the loop cancels it. */
  [Symbol.asyncIterator](): AsyncIterator<T, void> {
    return iterateOver<T>((sink, signal) => this.#executeInto(sink, { signal }));
  }

  #executeInto(sink: Sink<T>, options: ExecuteOptions): Promise<JobResult> {
    const { graph } = this[PORT];
    const nodes = graph.nodesWith({ ...sinkStep(sink), inputs: [this[PORT]] });
    return new StreamJob(nodes, graph).run(options);
  }

  #calling<R>(
    kind: string,
    Kind: new (site: Site, calls: Calls) => Operator,
    calls: Calls,
    sideOutputs?: "any",
  ): DataStream<R> {
    return streamOf([this[PORT]], { kind, sideOutputs, create: (site) => new Kind(site, calls) });
  }
}

export interface SplitStream<T, Name extends string> {
  /** The records that have any of these names, each once. */
  select(...names: [Name, ...Name[]]): DataStream<T>;
}

function sinkStep(given: unknown): GraphStep {
  const write = methodOf<void>(given, "write");
  const sink = (typeof given === "function" ? { write } : given) as Sink<unknown>;
  return { kind: "sink", name: sink.name, create: (site) => new SinkOperator(site, sink) };
}
