import { memo, type ReactNode } from "react";
import { isBars, type Settings } from "../../engine/queries/definition";
import type { Story, StoryEvent } from "../../engine/queries/story/story";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import { formatExactSpan, formatSpan } from "../../lib/format/times";
import { useWords } from "../../lib/store/context";
import { revisableBands } from "../../lib/story/geometry";
import type { Scales } from "../charts/chart-frame";
import { LATE_OUTCOMES, OUTCOME_LOOKS } from "../ui/outcome-mark";

export interface StoryMarkProps {
  story: Story;
  settings: Settings;
  scales: Scales;
}

/** Roughly, for deciding whether a label fits. */
const LETTER_PX = 6;
/** Marks are smaller where there are more than this. */
const FEW_CELLS = 150;

const clamp = (px: number, most: number): number => Math.max(0, Math.min(most, px));

/** The window as a strip: open, then open to revision, then closed. */
function Phases({ story, settings, scales }: StoryMarkProps): ReactNode {
  const { window, steps } = story;
  const x = (arrival: number): number => clamp(scales.x(arrival), scales.width);
  const y = (time: number): number => clamp(scales.y(time), scales.height);
  const bands = isBars(settings.shape) ? [] : revisableBands(steps);
  const closedAt = steps.find(({ kind }) => kind === "closed")?.at ?? Infinity;
  const phases = [
    ...bands.map((band) => ({ ...band, name: "revisable", label: "Can be revised" })),
    { ...window, from: closedAt, to: Infinity, name: "closed", label: "Closed" },
  ];
  const [top, bottom] = [y(window.end), y(window.start)];
  return (
    <>
      <rect y={top} width={x(closedAt)} height={bottom - top} className="fill-accent/8" />
      {phases.map(({ name, label, from, to, start, end }) => {
        const [left, width] = [x(from), x(to) - x(from)];
        const isClosed = name === "closed";
        return (
          <g key={`${name} ${from} ${start}`}>
            <rect
              data-series={name}
              x={left}
              y={y(end)}
              width={width}
              height={y(start) - y(end)}
              className={isClosed ? "fill-muted/12" : "fill-updated/20"}
            />
            {width > label.length * LETTER_PX && y(start) - y(end) > 18 && (
              <text
                x={left + width / 2}
                y={y(start) - 6}
                textAnchor="middle"
                className={`chart-text ${isClosed ? "" : "fill-warn"}`}
              >
                {label}
              </text>
            )}
          </g>
        );
      })}
    </>
  );
}

/** The heights that the watermark must reach, and the moments at which it did. */
function Thresholds({ story, settings, scales }: StoryMarkProps): ReactNode {
  if (isBars(settings.shape)) return null;
  const { end } = story.window;
  const [fires, closes] = [scales.y(end), scales.y(end + settings.latenessMs)];
  const levels =
    settings.latenessMs === 0
      ? [{ y: fires, dy: -5, label: "End: it fires and closes" }]
      : [
          { y: fires, dy: fires - closes < 18 ? 13 : -5, label: "End: it fires" },
          { y: closes, dy: -5, label: `End + ${formatExactSpan(settings.latenessMs)}: it closes` },
        ];
  const moments = story.steps.flatMap(({ kind, at }) =>
    (kind === "fired" || kind === "closed") && at !== null ? Math.round(scales.x(at)) + 0.5 : [],
  );
  return (
    <>
      <path
        d={[
          ...levels.map(({ y }) => `M0 ${Math.round(y) + 0.5}H${scales.width}`),
          ...moments.map((x) => `M${x} 0V${scales.height}`),
        ].join("")}
        strokeDasharray="3 3"
        className="stroke-muted/70"
      />
      {levels.map(({ y, dy, label }) => (
        <text key={label} x={6} y={y + dy} className="chart-text chart-halo fill-soft">
          {label}
        </text>
      ))}
    </>
  );
}

function Staircase({ story, scales }: StoryMarkProps): ReactNode {
  const { say, name } = useWords();
  const { watermarks, stalls } = story;
  const corner = (arrival: number, watermark: number): string =>
    `${scales.x(arrival).toFixed(1)} ${scales.y(watermark).toFixed(1)}`;
  if (watermarks.length === 0) return null;
  return (
    <>
      <path
        data-series="watermark"
        d={`M${watermarks.map(({ arrival, watermark }) => corner(arrival, watermark)).join("L")}`}
        className="fill-none stroke-watermark stroke-[1.5]"
      />
      {stalls.map(({ from, to, watermark, heldBy, delayGrew }) => {
        const until = to ?? watermarks.at(-1)!.arrival;
        const left = clamp(scales.x(from), scales.width);
        const right = clamp(scales.x(until), scales.width);
        const y = clamp(scales.y(watermark), scales.height - 2);
        const cause = delayGrew
          ? "The delay grew"
          : heldBy
            ? `Held by ${name(heldBy)}`
            : say("No newer trade");
        const label = `${cause}, ${formatSpan(until - from)}`;
        return (
          <g key={from} data-series="stall">
            <path d={`M${left} ${y}H${right}`} className="stroke-warn stroke-3" />
            {right - left > 0.7 * label.length * LETTER_PX && (
              <text
                x={Math.min(left + 5, scales.width - label.length * LETTER_PX)}
                y={y + (y > scales.height - 20 ? -7 : 15)}
                className="chart-text chart-halo fill-warn"
              >
                {label}
              </text>
            )}
          </g>
        );
      })}
    </>
  );
}

function Events({ story: { cells }, scales }: StoryMarkProps): ReactNode {
  const areFew = cells.length <= FEW_CELLS;
  const paths = { other: "", "on-time": "", updated: "", partial: "", dropped: "" };
  for (const { arrival, time, role } of cells) {
    const [x, y] = [scales.x(arrival), scales.y(time)];
    paths[role] +=
      role === "other" || role === "on-time"
        ? `M${x.toFixed(1)} ${y.toFixed(1)}h0`
        : outcomeShape(role, x, y, areFew ? 4.5 : 3.5);
  }
  return (
    <g strokeLinecap="round">
      <path d={paths.other} strokeWidth={areFew ? 4 : 2} className="stroke-on-time/70" />
      <path
        data-series="on-time"
        d={paths["on-time"]}
        strokeWidth={areFew ? 6 : 3}
        className="stroke-accent"
      />
      {LATE_OUTCOMES.map((outcome) => (
        <path
          key={outcome}
          data-series={outcome}
          d={paths[outcome]}
          className={OUTCOME_LOOKS[outcome].fill}
        />
      ))}
    </g>
  );
}

export const StoryMarks = memo(function StoryMarks(props: StoryMarkProps) {
  return (
    <>
      <Phases {...props} />
      <Thresholds {...props} />
      <Staircase {...props} />
      <Events {...props} />
    </>
  );
});

/** One that lies outside the picture is shown at its edge, as half a ring. */
export function EventRing({
  event,
  settings,
  scales,
}: Omit<StoryMarkProps, "story"> & { event: StoryEvent }): ReactNode {
  const isByArrival = settings.time !== "event" && !isBars(settings.shape);
  return (
    <circle
      data-series="pointed"
      cx={clamp(scales.x(event.arrival), scales.width)}
      cy={clamp(scales.y(isByArrival ? event.arrival : event.time), scales.height)}
      r={9}
      className="fill-none stroke-ink stroke-[1.5]"
    />
  );
}
