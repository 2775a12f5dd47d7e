import type { Definition } from "../../engine/queries/definition";

export interface WorkedExample {
  id: string;
  title: string;
  /** The rule that it shows. It holds whatever is then changed. */
  lesson: string;
  /** A change that is worth making to it. */
  experiment: string;
  /** The same in Flink's words. */
  flink: string;
  definition: Definition;
  lines: string[];
}

export const EXAMPLES: [WorkedExample, ...WorkedExample[]] = [
  {
    id: "out-of-order",
    title: "Out of order",
    lesson:
      "A window fires when the watermark reaches its end. Until then it takes events in any order, even from behind the watermark.",
    experiment: "Set the delay and the lateness to 0, and 4 s is dropped.",
    flink: "forBoundedOutOfOrderness",
    definition: { window: "tumbling:5s", delay: "1s", lateness: "2s" },
    lines: ["1 A 100", "5.5 A 103", "4 A 102", "6.5 A 104", "9 A 101"],
  },
  {
    id: "revised",
    title: "Revised",
    lesson:
      "A window that has fired is kept for the lateness. A late event that comes in that time makes it fire again, with a new result.",
    experiment: "Set the delay to 2s: the result comes later, but only once.",
    flink: "allowedLateness",
    definition: { window: "tumbling:5s", delay: "1s", lateness: "2s" },
    lines: ["1 A 100", "4 A 102", "6.5 A 104", "2 A 95", "9 A 101"],
  },
  {
    id: "dropped",
    title: "Dropped",
    lesson:
      "A window closes when the watermark reaches its end plus the lateness. An event that comes after that is in no result.",
    experiment: "Drag 3 s up a row, so that it arrives before 9 s.",
    flink: "sideOutputLateData",
    definition: { window: "tumbling:5s", delay: "1s", lateness: "2s" },
    lines: ["1 A 100", "5.5 A 103", "4 A 102", "6.5 A 104", "2 A 95", "9 A 101", "3 A 90"],
  },
  {
    id: "partly-missed",
    title: "Partly missed",
    lesson:
      "Sliding windows overlap, so one event can be too late for some of its windows and in time for the rest.",
    experiment: "Drag 8 s to the left of 5 s, where all of its windows have closed.",
    flink: "SlidingEventTimeWindows, which reports no such miss",
    definition: { window: "sliding:10s/5s", delay: "1s", lateness: "0" },
    lines: ["6 A 100", "9 A 102", "12 A 104", "8 A 95", "16.5 A 101"],
  },
  {
    id: "sessions",
    title: "Sessions merge",
    lesson:
      "Each event opens a session as long as the gap. Sessions that touch become one, so an event out of order can join two.",
    experiment: "Set the delay to 1s: the first session closes before the bridge comes.",
    flink: "EventTimeSessionWindows",
    definition: { window: "session:3s", delay: "4s", lateness: "0" },
    lines: ["1 A 100", "2 A 101", "7 A 104", "4.5 A 102", "15 A 103"],
  },
  {
    id: "quiet",
    title: "A quiet feed",
    lesson:
      "Only events move a watermark, so a silence keeps windows waiting. With Quiet, the clock takes over, at the risk of firing too soon.",
    experiment: "Clear Quiet: 4 s is on time, but its window waits until 14 s.",
    flink: "a WatermarkGenerator of your own, as withIdleness moves no watermark here",
    definition: { window: "tumbling:5s", delay: "1s", lateness: "0", quiet: "2s" },
    lines: ["1 A 100 @1", "3 A 102 @3", "4 A 95 @9.5", "14 A 104 @14"],
  },
  {
    id: "slow-key",
    title: "One slow key",
    lesson:
      "A watermark that follows the slowest key waits for every key. One that lags holds back all windows, until it catches up or goes idle.",
    experiment: "Set Watermark to Shared: nothing waits, and B at 4 s is dropped.",
    flink: "the least of the partitions' watermarks, and withIdleness",
    definition: {
      window: "tumbling:5s",
      delay: "0",
      lateness: "0",
      watermark: "slowest",
      idle: "6s",
    },
    lines: ["1 A 100", "2 B 50", "4 A 101", "7 A 103", "4 B 51", "6 B 52", "11 A 102", "14 A 104"],
  },
];
