// Sums a file's lines into another file. Given a line's number, it kills itself soon after that line,
// when it has stored a checkpoint and has written output beyond it.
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

let last: number | undefined;
let storedBytes = Infinity;
rows.sinkTo({
  write([number]) {
    if (last === undefined) console.log(number);
    last = number;
    // Longer than a tick, so that checkpoints come however fast the machine.
    return number % 2000 === 0 ? sleep(12) : undefined;
  },
  snapshotState() {
    const due = last! >= Number(killAt) && statSync(output).size > storedBytes;
    if (due) process.kill(process.pid, "SIGKILL");
  },
  notifyCheckpointComplete: () => void (storedBytes = statSync(output).size),
});
await env.execute();
