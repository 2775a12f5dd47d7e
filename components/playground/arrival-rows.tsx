import type { ReactNode } from "react";
import type { Outcome } from "../../engine/queries/rows";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import { type PictureFrame, rowMiddle } from "../../lib/playground/layout";
import { seconds } from "../../lib/playground/seconds";
import { eventName } from "../../lib/playground/sentences";
import {
  type EventStep,
  outcomeOf,
  type PlayStep,
  type Walkthrough,
} from "../../lib/playground/steps";
import { OUTCOME_LOOKS } from "../ui/outcome-mark";
import { outcomeLabel } from "./looks";

/** From the left: each zone ends where the next begins. */
const ZONES: Outcome[] = ["dropped", "partial", "updated"];
/** About how wide a letter of a label is. */
export const LETTER_WIDTH = 6.2;

export interface PictureLayerProps {
  walk: Walkthrough;
  /** The step that is shown. */
  at: number;
  frame: PictureFrame;
}

export function ArrivalRows({ walk, at, frame }: PictureLayerProps): ReactNode {
  const { axis, width, height, rowHeight } = frame;
  const shown = walk.steps[at]!;
  const edges = new Set(shown.windows.flatMap(({ start, end }) => [axis.x(start), axis.x(end)]));
  const uprights = (xs: Iterable<number>): string =>
    [...xs]
      .filter((x) => x >= axis.left && x <= axis.right)
      .map((x) => `M${x + 0.5} 0V${height}`)
      .join("");
  return (
    <svg width={width} height={height} aria-hidden className="block">
      {at > 0 && (
        <rect
          data-current
          y={(at - 1) * rowHeight}
          width={width}
          height={rowHeight}
          className="fill-hover/60"
        />
      )}
      <path d={uprights(axis.ticks.map((time) => axis.x(time)))} className="stroke-grid" />
      <path d={uprights(edges)} className="stroke-edge/70" />
      {walk.steps
        .slice(0, at + 1)
        .map(
          (step, index) =>
            step.kind === "event" && (
              <Zones key={index} step={step} index={index} frame={frame} isShown={index === at} />
            ),
        )}
      {shown.readings.map(({ key }, reading) => (
        <Staircase key={key} walk={walk} at={at} frame={frame} reading={reading} />
      ))}
      {walk.steps.map(
        (step, index) =>
          index > 0 && <Row key={index} walk={walk} at={at} frame={frame} index={index} />,
      )}
    </svg>
  );
}

/** Tints the times at which this row's event would have been late, by what would have become of it. */
function Zones({
  step,
  index,
  frame,
  isShown,
}: {
  step: EventStep;
  index: number;
  frame: PictureFrame;
  isShown: boolean;
}): ReactNode {
  const { zones } = step;
  if (!zones) return null;
  const { axis, rowHeight } = frame;
  const edges = [0, ...ZONES.map((outcome) => zones[outcome])].map((time) =>
    axis.x(Math.max(0, time)),
  );
  return ZONES.map((outcome, zone) => {
    const [from, to] = [edges[zone]!, edges[zone + 1]!];
    if (to <= from) return null;
    const label = `${OUTCOME_LOOKS[outcome].label} here`;
    const [x, room] = [axis.x(step.placedAt), label.length * LETTER_WIDTH + 12];
    // The label keeps clear of the event and of its name, on whichever side has room.
    const side =
      Math.min(to, x < from ? to : x - 8) - from >= room && x >= from
        ? "start"
        : to - Math.max(from, x + 72) >= room
          ? "end"
          : null;
    return (
      <g key={outcome} data-zone={outcome}>
        <rect
          x={from}
          y={(index - 1) * rowHeight}
          width={to - from}
          height={rowHeight}
          opacity={0.13}
          className={OUTCOME_LOOKS[outcome].fill}
        />
        {isShown && side && (
          <text
            x={side === "start" ? from + 6 : to - 6}
            y={rowMiddle(frame, index) + 4}
            textAnchor={side}
            className="fill-soft text-2xs italic"
          >
            {label}
          </text>
        )}
      </g>
    );
  });
}

/** An event meets the watermark that is there, and moves it afterwards: at the foot of its row. */
function Staircase({
  walk,
  at,
  frame,
  reading,
}: PictureLayerProps & { reading: number }): ReactNode {
  const { axis, rowHeight, height } = frame;
  let path = "";
  let x = NaN;
  let y = 0;
  for (const [index, step] of walk.steps.slice(0, at + 1).entries()) {
    const { watermark } = step.readings[reading]!;
    if (watermark === -Infinity) continue;
    [x, y] = [axis.x(watermark) + 0.5, index * rowHeight - 1];
    // The clock moves it little by little.
    path += path === "" ? `M${x} ${y}` : step.kind === "clock" ? `L${x} ${y}` : `V${y}H${x}`;
  }
  if (path === "") return null;
  const step = walk.steps[at]!;
  const { key, frontier, watermark, delayMs } = step.readings[reading]!;
  const trailsEvent =
    step.kind === "event" &&
    step.placedAt === frontier &&
    watermark === frontier - delayMs &&
    step.moved.some((each) => each.key === key);
  const frontierX = axis.x(frontier) + 0.5;
  return (
    <g data-series="watermark" className="fill-none stroke-watermark">
      <path d={path} strokeWidth={1.75} strokeLinejoin="round" />
      {step.kind !== "end" && <path d={`M${x} ${y}V${height}`} strokeDasharray="3 3" />}
      {trailsEvent && frontierX - x > 8 && (
        <>
          <path
            d={`M${frontierX} ${rowMiddle(frame, at) + 6}V${y}H${x}m5 -3l-5 3 5 3`}
            opacity={0.75}
          />
          {frontierX - x > 36 && (
            <text
              x={(x + frontierX) / 2}
              y={y + 12}
              textAnchor="middle"
              className="chart-text chart-halo fill-watermark"
            >
              delay
            </text>
          )}
        </>
      )}
    </g>
  );
}

function Row({ walk, at, frame, index }: PictureLayerProps & { index: number }): ReactNode {
  const { axis, width, isRoomy } = frame;
  const step = walk.steps[index]!;
  const y = rowMiddle(frame, index);
  const hasCome = index <= at;
  const isTimed = step.kind === "clock" || (step.kind === "event" && step.event.hasArrival);
  return (
    <g>
      <text x={12} y={y + 4} className={`chart-text ${index === at ? "fill-ink font-medium" : ""}`}>
        {isTimed ? `@${step.clock / 1000}` : step.kind === "event" ? `#${step.event.line + 1}` : ""}
      </text>
      {step.kind === "event" ? (
        <EventDot
          name={eventName(walk, step)}
          step={step}
          frame={frame}
          y={y}
          hasCome={hasCome}
          isShown={index === at}
        />
      ) : (
        <text x={axis.left + 6} y={y + 4} className="chart-text italic">
          {noteOf(step)}
        </text>
      )}
      {isRoomy && hasCome && step.kind === "event" && step.readings.length > 0 && (
        <text
          x={width - 12}
          y={y + 4}
          textAnchor="end"
          className={`chart-text ${step.late ? "fill-ink font-medium" : ""}`}
        >
          {outcomeLabel(outcomeOf(step))}
        </text>
      )}
    </g>
  );
}

function noteOf(step: PlayStep): string {
  return step.kind === "clock" ? `the clock reaches ${seconds(step.clock)}` : "the input ends";
}

interface EventDotProps {
  name: string;
  step: EventStep;
  frame: PictureFrame;
  y: number;
  hasCome: boolean;
  isShown: boolean;
}

function EventDot({ name, step, frame, y, hasCome, isShown }: EventDotProps): ReactNode {
  const { axis, height, width, isRoomy } = frame;
  const [x, placedX] = [axis.x(step.event.time) + 0.5, axis.x(step.placedAt) + 0.5];
  const outcome = outcomeOf(step);
  const roomRight = width - (isRoomy ? 84 : 0) - x - 14;
  const isNamedLeft = roomRight < name.length * LETTER_WIDTH;
  return (
    <g data-outcome={hasCome ? outcome : undefined}>
      {isShown && (
        <path d={`M${placedX} ${y}V${height}`} strokeDasharray="1 3" className="stroke-soft" />
      )}
      {placedX !== x && (
        <path d={`M${x} ${y}H${placedX}m0 -4v8`} className="fill-none stroke-on-time" />
      )}
      {!hasCome ? (
        <circle cx={x} cy={y} r={4.5} strokeDasharray="2 1.5" className="fill-panel stroke-muted" />
      ) : outcome === "on-time" ? (
        <circle cx={x} cy={y} r={5} className="fill-on-time" />
      ) : (
        <path d={outcomeShape(outcome, x, y, 6.5)} className={OUTCOME_LOOKS[outcome].fill} />
      )}
      <text
        x={x + (isNamedLeft ? -12 : 12)}
        y={y + 4}
        textAnchor={isNamedLeft ? "end" : "start"}
        className={`chart-text ${hasCome ? "fill-ink" : ""} ${isShown ? "font-semibold" : ""}`}
      >
        {name}
      </text>
    </g>
  );
}
