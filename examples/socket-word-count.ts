// Counts the words that arrive on a socket, five seconds at a time.
//   nc -lk 9999
//   npx tsx examples/socket-word-count.ts 9999
import {
  socketSource,
  StreamEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";

const port = Number(process.argv[2] ?? 9999);
const env = new StreamEnvironment();

env
  .fromSource(socketSource({ host: "127.0.0.1", port }), WatermarkStrategy.forIngestionTime())
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .map((word) => ({ word, count: 1 }))
  .keyBy("word")
  .window(TumblingEventTimeWindows.of("5s"))
  .sum("count")
  .print();

await env.execute();
