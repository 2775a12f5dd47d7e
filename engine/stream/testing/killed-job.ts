// Sums a file's lines into another file. Given a line's number, it kills itself at the first line
// from there on that comes after a checkpoint of this run, once it has written beyond that.
import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  fileSink,
  SlidingEventTimeWindows,
  StreamEnvironment,
  textFileSource,
  WatermarkStrategy,
} from "tidemark";

const [folder, name, killAt] = process.argv.slice(2);
const output = join(folder, `${name}.out`);
const env = new StreamEnvironment({ checkpoints: { directory: join(folder, name), interval: 0 } });
const rows = env
  .fromSource(textFileSource(join(folder, "input")))
  .map((line) => line.split(",").map(Number));

rows
  .assignTimestampsAndWatermarks(
    WatermarkStrategy.forBoundedOutOfOrderness<number[]>(20).withTimestampAssigner((row) => row[1]),
  )
  .keyBy(([number]) => number % 7)
  .window(SlidingEventTimeWindows.of(40, 20))
  .allowedLateness(30)
  .fold(
    0,
    (sum, [number]) => sum + number,
    (sum, window) => ({ ...window, sum }),
  )
  .sinkTo(fileSink(output));

let first: number | undefined;
let storedBytes = Infinity;
rows.sinkTo({
  write([number]) {
    if (first === undefined) console.log((first = number));
    if (number >= Number(killAt) && statSync(output).size > storedBytes)
      process.kill(process.pid, "SIGKILL");
    // Longer than a tick, so that checkpoints come however fast the machine.
    return number % 2000 === 0 ? sleep(12) : undefined;
  },
  notifyCheckpointComplete: () => void (storedBytes = statSync(output).size),
});
await env.execute();
