// Where the picture puts things. It depends on the whole walk, so nothing jumps between steps.
import { multiples, roundSpan } from "../charts/ticks";
import type { PlayWindow, Walkthrough } from "./steps";

const AXIS_MS_MIN = 1000;
/** The axis follows windows and watermarks only this far beyond the newest event. */
const REACH_MAX = 2.5;
const TICK_SPACING = 56;
const SNAP_SPACING = 4;

/** Event time across the picture, from 0 s. */
export interface TimeAxis {
  endMs: number;
  /** The pixels of 0 s and of `endMs`. */
  left: number;
  right: number;
  ticks: number[];
  /** What a drag or an arrow key moves by. */
  snapMs: number;
  /** A time that is off the axis gives a pixel just outside it. */
  x(time: number): number;
  /** The nearest round time on the axis. */
  timeAt(x: number): number;
}

export function axisEndOf({ steps }: Walkthrough): number {
  const events = steps.flatMap((step) =>
    step.kind === "event" ? [step.event.time, step.placedAt] : [],
  );
  const newest = Math.max(0, ...events);
  const edges = [
    ...steps.at(-1)!.windows.map(({ end }) => end),
    ...steps.flatMap(({ readings }) => readings.map(({ frontier }) => frontier)),
  ];
  const reach = Math.max(10 * AXIS_MS_MIN, newest * REACH_MAX);
  const endMs = Math.max(newest * 1.1, ...edges.filter((edge) => edge <= reach));
  return events.length === 0
    ? reach
    : Math.max(endMs, Math.min(AXIS_MS_MIN, 10 * endMs || Infinity));
}

export function timeAxis(endMs: number, left: number, right: number): TimeAxis {
  const msPerPixel = endMs / Math.max(1, right - left);
  const snapMs = Math.max(roundSpan(msPerPixel * SNAP_SPACING), 1);
  const margin = 10;
  return {
    endMs,
    left,
    right,
    ticks: multiples(0, endMs, roundSpan(msPerPixel * TICK_SPACING)),
    snapMs,
    x: (time) =>
      Math.round(Math.min(right + margin, Math.max(left - margin, left + time / msPerPixel))),
    timeAt: (x) => {
      const time = Math.min(endMs, Math.max(0, (x - left) * msPerPixel));
      return Math.round(time / snapMs) * snapMs;
    },
  };
}

export interface WindowLanes {
  /** By a window's id, counted from the first key's first lane. */
  laneOf: Map<string, number>;
  keys: { key: string; firstLane: number; lanes: number }[];
  count: number;
}

/** Each key has its own lanes. Two windows share one unless they overlap at some step. */
export function windowLanesOf({ keys, steps }: Walkthrough): WindowLanes {
  const lives = new Map<string, { window: PlayWindow; first: number; last: number }>();
  steps.forEach(({ windows }, step) => {
    for (const window of windows) {
      const life = lives.get(window.id) ?? { window, first: step, last: step };
      lives.set(window.id, life).get(window.id)!.last = step;
    }
  });
  const inOrder = [...lives.values()].sort(
    (a, b) => a.window.start - b.window.start || a.window.end - b.window.end,
  );
  const result: WindowLanes = { laneOf: new Map(), keys: [], count: 0 };
  for (const key of keys) {
    const lanes: (typeof inOrder)[] = [[]];
    for (const life of inOrder.filter(({ window }) => window.key === key)) {
      const { window, first, last } = life;
      let lane = lanes.findIndex((others) =>
        others.every(
          (other) => other.window.end <= window.start || other.last < first || last < other.first,
        ),
      );
      if (lane < 0) lane = lanes.push([]) - 1;
      lanes[lane]!.push(life);
      result.laneOf.set(window.id, result.count + lane);
    }
    result.keys.push({ key, firstLane: result.count, lanes: lanes.length });
    result.count += lanes.length;
  }
  return result;
}

/** The picture's measures, in pixels. Each step after the start has a row. */
export interface PictureFrame {
  axis: TimeAxis;
  width: number;
  /** Of the rows' area, which may be more than they need. */
  height: number;
  rowHeight: number;
  /** There is room for words beside the rows. */
  isRoomy: boolean;
}

export function rowMiddle({ rowHeight }: PictureFrame, step: number): number {
  return Math.round((step - 0.5) * rowHeight);
}
