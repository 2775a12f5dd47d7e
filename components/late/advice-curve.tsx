import { type ReactNode, useRef } from "react";
import type { Advice, AdviceRow } from "../../engine/queries/rows";
import { lagTicks, multiples, roundStep, stepPlaces, toLagAxis } from "../../lib/charts/ticks";
import { ChartFrame, type Scales } from "../charts/chart-frame";
import { useSize } from "../ui/use-element";

type CurvePoint = Advice["curve"][number];

interface CurveProps {
  advice: Advice;
  /** The delay in force, and the share on time that it gives. */
  current: { delay: number; percent: number };
  advised: AdviceRow | undefined;
}

const percentAt = ({ events }: Advice, { late }: CurvePoint): number =>
  events === 0 ? 100 : 100 - (100 * late) / events;

function CurveMarks({
  advice,
  current,
  advised,
  scales,
}: CurveProps & { scales: Scales }): ReactNode {
  const x = ({ delay }: { delay: number }): number =>
    Math.min(scales.width, scales.x(toLagAxis(delay)));
  const y = (point: CurvePoint): number => scales.y(percentAt(advice, point));
  // The share changes only at a delay that some trade needs, so the curve is a staircase.
  const steps = advice.curve.map((point) => `H${x(point).toFixed(1)}V${y(point).toFixed(1)}`);
  const start = `M${x({ delay: 0 })} ${y(advice.curve[0] ?? { delay: 0, late: 0 })}`;
  const line = `${start}${steps.join("")}H${scales.width}`;
  const [nowX, nowY] = [x(current), scales.y(current.percent)];
  // The curve only rises, so there is room above it to the left, and below it to the right.
  const labelAbove = nowY > scales.height - 20;
  const labelLeft = nowX > scales.width - 40 || (labelAbove && nowX > 40);
  return (
    <>
      <path d={`${line}V${scales.height}H${x({ delay: 0 })}z`} className="fill-accent/10" />
      <path data-series="curve" d={line} className="fill-none stroke-accent stroke-[1.5]" />
      <path
        d={`M${nowX} ${nowY}V${scales.height}`}
        strokeDasharray="3 3"
        className="stroke-watermark"
      />
      {advised && (
        <circle
          cx={x(advised)}
          cy={y(advised)}
          r={3.5}
          className="fill-panel stroke-accent stroke-[1.5]"
        />
      )}
      <circle cx={nowX} cy={nowY} r={3.5} className="fill-watermark" />
      <text
        x={nowX + (labelLeft ? -5 : 5)}
        y={labelAbove ? nowY - 7 : scales.height - 5}
        textAnchor={labelLeft ? "end" : "start"}
        className="chart-text chart-halo fill-watermark"
      >
        now
      </text>
    </>
  );
}

export function AdviceCurve(props: Partial<CurveProps> & Pick<CurveProps, "current">): ReactNode {
  const { advice, current, advised } = props;
  const box = useRef<HTMLDivElement>(null);
  const size = useSize(box);
  const first = advice?.curve[0];
  const least = Math.min(current.percent, advice && first ? percentAt(advice, first) : 100);
  const step = roundStep(Math.max(0.02, 100 - least) / 3);
  const floor = Math.max(0, 100 - Math.max(1, Math.ceil((100 - least) / step)) * step);
  const delays = lagTicks(
    Math.max(advice?.curve.at(-1)?.delay ?? 0, current.delay < Infinity ? current.delay : 0),
  );
  return (
    <div
      ref={box}
      role="img"
      aria-label="The share of trades on time, against the delay"
      className="relative h-[clamp(5.5rem,10.5dvh,12rem)] contain-strict"
    >
      {advice && size.width > 0 && (
        <ChartFrame
          {...size}
          axisWidth={52}
          padding={{ top: 6, bottom: 4 }}
          x={{ domain: [-delays.end / 60, delays.end], ...delays }}
          y={{
            domain: [floor, 100],
            values: multiples(floor, 100, step),
            label: (percent) => `${percent.toFixed(percent > 99.999 ? 0 : stepPlaces(step))}%`,
          }}
        >
          {(scales) => <CurveMarks {...{ advice, current, advised, scales }} />}
        </ChartFrame>
      )}
    </div>
  );
}
