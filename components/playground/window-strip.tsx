import type { ReactNode } from "react";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import { plural } from "../../lib/format/numbers";
import type { TimeAxis, WindowLanes } from "../../lib/playground/layout";
import { seconds, spanName } from "../../lib/playground/seconds";
import { type PlayWindow, readingFor } from "../../lib/playground/steps";
import { OUTCOME_LOOKS } from "../ui/outcome-mark";
import { LETTER_WIDTH, type PictureLayerProps } from "./arrival-rows";
import { STATE_LOOKS } from "./looks";

const LANE_HEIGHT_MAX = 26;
const LANES_HEIGHT_MAX = 116;
const LABELLED_HEIGHT_MIN = 13;
const PADDING = 6;
const AXIS_HEIGHT = 24;

/** The windows as they stand, on the axis of event time. */
export function WindowStrip({
  walk,
  at,
  frame,
  lanes,
}: PictureLayerProps & { lanes: WindowLanes }): ReactNode {
  const { axis, width, isRoomy } = frame;
  const step = walk.steps[at]!;
  const laneHeight = Math.min(LANE_HEIGHT_MAX, LANES_HEIGHT_MAX / lanes.count);
  const axisY = Math.round(Math.max(1, lanes.count) * laneHeight) + 2 * PADDING;
  const top = (lane: number): number => PADDING + lane * laneHeight;
  const earlier = new Set(walk.steps[at - 1]?.windows);
  const reading =
    step.kind === "event" ? readingFor(step, step.event.key) : (step.moved[0] ?? step.readings[0]);
  const tag =
    reading && Number.isFinite(reading.watermark)
      ? `${reading.key && walk.keys.length > 1 ? `${reading.key}'s ` : ""}watermark ${seconds(reading.watermark)}`
      : null;
  const tagHalf = ((tag?.length ?? 0) * LETTER_WIDTH) / 2 + 4;
  const tagX = tag
    ? Math.min(width - tagHalf - 2, Math.max(tagHalf + 2, axis.x(reading!.watermark)))
    : -Infinity;

  const watermarks = step.readings.flatMap(({ key, watermark }) => {
    if (!Number.isFinite(watermark)) return [];
    const own = lanes.keys.find((each) => each.key === key);
    const [from, to] = own ? [top(own.firstLane), top(own.firstLane + own.lanes)] : [0, axisY];
    return {
      key,
      x: axis.x(watermark),
      closedX: axis.x(watermark - walk.settings.latenessMs),
      from,
      to,
    };
  });

  return (
    <svg
      width={width}
      height={axisY + AXIS_HEIGHT}
      aria-hidden
      className="box-content block shrink-0 border-t"
    >
      <path
        d={axis.ticks.map((time) => `M${axis.x(time) + 0.5} 0V${axisY + 4}`).join("")}
        className="stroke-grid"
      />
      {watermarks.map(({ key, x, closedX, from, to }) => (
        <rect
          key={key}
          x={closedX}
          y={from}
          width={x - closedX}
          height={to - from}
          className="fill-watermark/15"
        />
      ))}
      {step.kind === "event" && step.readings.length > 0 && (
        <path
          d={`M${axis.x(step.placedAt) + 0.5} 0V${axisY}`}
          strokeDasharray="1 3"
          className="stroke-soft"
        />
      )}
      {walk.keys.length > 1 &&
        lanes.keys.map(({ key, firstLane, lanes }) => (
          <text
            key={key}
            x={12}
            y={top(firstLane + lanes / 2) + 4}
            className="chart-text font-medium"
          >
            {key.slice(0, Math.floor((axis.left - 18) / LETTER_WIDTH))}
          </text>
        ))}
      {step.windows.map((window) => (
        <WindowBar
          key={window.id}
          window={window}
          axis={axis}
          y={top(lanes.laneOf.get(window.id)!)}
          laneHeight={laneHeight}
          isChanged={!earlier.has(window)}
        />
      ))}
      {watermarks.map(({ key, x, from, to }) => (
        <path
          key={key}
          d={`M${x + 0.5} ${from}V${to}`}
          strokeDasharray="3 3"
          className="stroke-watermark"
        />
      ))}
      {isRoomy && (
        <g textAnchor="end">
          <text x={width - 12} y={axisY / 2 + 4} className="chart-text">
            windows
          </text>
          <text x={width - 12} y={axisY + 16} className="chart-text">
            {walk.settings.time === "event" ? "event time" : "time"}
          </text>
        </g>
      )}
      <path d={`M0 ${axisY + 0.5}H${width}`} className="stroke-line" />
      {axis.ticks
        .filter((time) => Math.abs(axis.x(time) - tagX) > tagHalf + 14)
        .map((time) => (
          <text
            key={time}
            x={axis.x(time)}
            y={axisY + 16}
            textAnchor="middle"
            className="chart-text"
          >
            {seconds(time)}
          </text>
        ))}
      {tag && (
        <>
          <rect
            x={tagX - tagHalf}
            y={axisY + 3}
            width={2 * tagHalf}
            height={18}
            rx={3}
            className="fill-watermark"
          />
          <text
            x={tagX}
            y={axisY + 16}
            textAnchor="middle"
            className="chart-text fill-on-accent font-medium"
          >
            {tag}
          </text>
        </>
      )}
    </svg>
  );
}

interface WindowBarProps {
  window: PlayWindow;
  axis: TimeAxis;
  y: number;
  laneHeight: number;
  isChanged: boolean;
}

function WindowBar({ window, axis, y, laneHeight, isChanged }: WindowBarProps): ReactNode {
  const { state, trades, late, missed } = window;
  const look = STATE_LOOKS[state];
  const x = axis.x(window.start) + 1.5;
  const width = Math.max(2, axis.x(window.end) - x - 0.5);
  const height = Math.max(1, laneHeight - Math.min(4, laneHeight / 4));
  const top = y + (laneHeight - height) / 2;
  const hasRoom = height >= LABELLED_HEIGHT_MIN;
  const marks = [
    ...(late > 0 ? ["updated" as const] : []),
    ...(missed > 0 ? ["dropped" as const] : []),
  ];
  const count = plural(trades, "trade");
  const label = [
    `${spanName(window)} · ${look.label} · ${count}`,
    `${look.label} · ${count}`,
    count,
    `${trades}`,
  ].find((text) => text.length * LETTER_WIDTH + 8 + 14 * marks.length <= width);
  // One that never held anything has no result to be solid with.
  const isEmpty = trades === 0;
  return (
    <g data-window={state}>
      <title>{`${spanName(window)}: ${look.label}, ${count}`}</title>
      <rect
        x={x}
        y={top}
        width={width}
        height={height}
        rx={Math.min(3, height / 3)}
        strokeWidth={isChanged && hasRoom ? 2 : 1}
        className={isEmpty ? "fill-hover stroke-edge" : look.box}
      />
      {hasRoom && label && (
        <text
          x={x + 6}
          y={top + height / 2 + 4}
          className={`text-2xs font-medium ${isEmpty ? "fill-soft" : look.text}`}
        >
          {label}
        </text>
      )}
      {hasRoom &&
        width >= 14 * marks.length &&
        marks.map((outcome, index) => {
          const [cx, cy] = [x + width - 9 - 14 * index, top + height / 2];
          return (
            <g key={outcome}>
              <circle cx={cx} cy={cy} r={6.5} className="fill-panel" />
              <path d={outcomeShape(outcome, cx, cy, 4)} className={OUTCOME_LOOKS[outcome].fill} />
            </g>
          );
        })}
    </g>
  );
}
