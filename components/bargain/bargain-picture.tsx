import { type ReactNode, useRef } from "react";
import type { Bargain, Goal, Score } from "../../engine/queries/scores";
import { bargainAxes, curveOf, type DrawnWait, spotOf } from "../../lib/charts/bargain";
import { toLagAxis } from "../../lib/charts/ticks";
import { useWords } from "../../lib/store/context";
import { ChartFrame, type Scales } from "../charts/chart-frame";
import { useSize } from "../ui/use-element";

interface BargainProps {
  bargain: Bargain;
  goal: Goal;
  present: Score | undefined;
  rank: DrawnWait;
}

function spotsOf({ bargain, present, rank }: BargainProps) {
  return {
    curve: curveOf(bargain, rank),
    now: spotOf(present, rank),
    advised: spotOf(bargain.choice?.score, rank),
  };
}

const LOOKS = {
  curve: "fill-none stroke-muted stroke-[1.25]",
  goal: "fill-up/12 stroke-up/60",
  now: "fill-watermark stroke-watermark stroke-[1.5]",
  advised: "fill-panel stroke-accent stroke-[1.5]",
};

interface BargainMarksProps extends ReturnType<typeof spotsOf> {
  goal: Goal;
  scales: Scales;
  toLossAxis: (lostPerMillion: number) => number;
}

function BargainMarks({ curve, goal, scales, toLossAxis, ...spots }: BargainMarksProps): ReactNode {
  const x = (ms: number): number => Math.round(Math.min(scales.width, scales.x(toLagAxis(ms))));
  const y = (lost: number): number => Math.round(scales.y(toLossAxis(lost)));
  const steps = curve.map(
    ({ waitMs, lostPerMillion }, index) => `${index ? "L" : "M"}${x(waitMs)} ${y(lostPerMillion)}`,
  );
  if (curve.at(-1)?.lostPerMillion === 0) steps.push(`H${scales.width}`);
  const goalX = goal.waitMsMax === Infinity ? scales.width : x(goal.waitMsMax);
  return (
    <>
      <path
        data-series="goal"
        d={`M0.5 ${y(goal.lostPerMillionMax) - 0.5}H${goalX + 0.5}V${scales.height - 0.5}H0.5z`}
        className={LOOKS.goal}
      />
      <path data-series="curve" d={steps.join("")} className={LOOKS.curve} />
      {/* The ring is the larger, so both show once the advice is applied. */}
      {(["advised", "now"] as const).map((name) => {
        const spot = spots[name];
        if (!spot) return null;
        const [from, to, level] = [x(spot.waitMs), x(spot.closeMs), y(spot.lostPerMillion)];
        return (
          <g key={name} data-series={name} className={LOOKS[name]}>
            {to > from && <path d={`M${from} ${level}H${to}m0 -3.5v7`} />}
            <circle cx={from} cy={level} r={name === "now" ? 2.25 : 4.75} />
          </g>
        );
      })}
    </>
  );
}

const KEY = [
  ["now", "The present setting.", <circle key="" cx={6} cy={6} r={2.25} className={LOOKS.now} />],
  [
    "advised",
    "The advised setting.",
    <circle key="" cx={6} cy={6} r={4.25} className={LOOKS.advised} />,
  ],
  [
    "to close",
    "A setting's line runs from its first result to its close.",
    <path key="" d="M0 6H11m0 -3.5v7" className="stroke-soft stroke-[1.5]" />,
  ],
  [
    "delay alone",
    "Fixed delays, with no lateness.",
    <path key="" d="M0 3L5 4L8 8L12 9" className={LOOKS.curve} />,
  ],
  [
    "goal",
    "The waits and losses that the goal allows.",
    <path key="" d="M1.5 2.5h9v7h-9z" className={LOOKS.goal} />,
  ],
] as const;

function BargainChart(props: BargainProps & { width: number; height: number }): ReactNode {
  const { goal, width, height } = props;
  const spots = spotsOf(props);
  const all = [...spots.curve, spots.now, spots.advised].filter((spot) => spot !== undefined);
  const { waits, losses: lossAxis } = bargainAxes(all, goal, "closeMs");
  const { toAxis, end, ...losses } = lossAxis;
  return (
    <ChartFrame
      {...{ width, height }}
      axisWidth={52}
      padding={{ top: 6, bottom: 6 }}
      x={{ domain: [-waits.end / 45, waits.end], ...waits }}
      y={{ domain: [0, end], ...losses }}
    >
      {(scales) => <BargainMarks {...spots} {...{ goal, scales }} toLossAxis={toAxis} />}
    </ChartFrame>
  );
}

/** Wait against the share of trades lost: for each delay, the present setting and the advised one. */
export function BargainPicture({
  bargain,
  ...props
}: Omit<BargainProps, "bargain"> & { bargain?: Bargain }): ReactNode {
  const { say } = useWords();
  const box = useRef<HTMLDivElement>(null);
  const size = useSize(box);
  return (
    <div>
      <div
        ref={box}
        role="img"
        aria-label={say("The share of trades lost, against the wait for a first result")}
        className="relative h-[clamp(5.25rem,11dvh,13rem)] contain-strict"
      >
        {bargain && size.width > 0 && <BargainChart bargain={bargain} {...props} {...size} />}
      </div>
      <p aria-hidden className="-mt-0.5 flex gap-2.5 text-2xs whitespace-nowrap text-muted">
        {KEY.map(([label, help, mark]) => (
          <span key={label} title={help} className="flex items-center gap-1">
            <svg width={12} height={12}>
              {mark}
            </svg>
            {label}
          </span>
        ))}
      </p>
    </div>
  );
}
