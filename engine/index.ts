// All that `import … from "tidemark"` gives. Connectors load their clients when a job starts.
export { TidemarkError } from "./errors";

export { StreamEnvironment } from "./stream/environment";
export { JobError } from "./stream/job-error";
export { ManualClock } from "./stream/manual-clock";
export { OutputTag } from "./stream/output-tag";
export { WatermarkStrategy } from "./stream/watermark-strategy";
export {
  EventTimeSessionWindows,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "./stream/window-assigners";
export { tradeAggregate } from "./trades/trade-aggregate";

export { kafkaSink } from "./connectors/kafka/kafka-sink";
export { kafkaSource } from "./connectors/kafka/kafka-source";
export { mysqlSink } from "./connectors/mysql/mysql-sink";
export { socketSource } from "./connectors/tcp/socket-source";
export { hdfsSink } from "./connectors/webhdfs/hdfs-sink";
export { hdfsSource } from "./connectors/webhdfs/hdfs-source";
export { fileSink } from "./stream/sinks/file-sink";
export { textFileSource } from "./stream/sources/text-file-source";
export { tradeSource } from "./stream/sources/trade-source";

export type { KafkaRecord } from "./connectors/kafka/kafka-options";
export type { InputStatus, ReaderOutput, SourceReader, SplitOutput } from "./io/source-reader";
export type { DataStream } from "./stream/data-stream";
export type { Duration } from "./stream/duration";
export type { Collector } from "./stream/functions";
export type { KeyedStream } from "./stream/keyed-stream";
export type {
  EnumeratorContext,
  ParallelReader,
  ParallelReaderContext,
  ParallelSource,
  SplitEnumerator,
} from "./stream/parallel-source";
export type {
  KeyedCoProcessFunction,
  KeyedContext,
  KeyedProcessFunction,
  ProcessContext,
  TimerContext,
} from "./stream/process-function";
export type { RecordContext, Sink, SinkContext, TimeWindow } from "./io/sink";
export type { ReaderContext, Source } from "./io/source";
export type { SourceContext, SourceFunction } from "./stream/source-function";
export type { WatermarkGenerator, WatermarkOutput } from "./stream/watermark-strategy";
export type { WindowAssigner } from "./stream/window-assigners";
export type { WindowedStream } from "./stream/windowed-stream";
export type { TradeTotals } from "./trades/summary";
export type { Trade, TradeInput } from "./trades/trade";
export type { Aggregator } from "./windows/aggregator";
