import type { Findings } from "../../engine/queries/scores";
import { bargainAxes, curveOf, type DrawnWait, spotOf } from "../charts/bargain";
import { type Ticks, toLagAxis } from "../charts/ticks";
import type { Vocabulary } from "../format/vocabulary";
import { type Markup, markup } from "./markup";

const [WIDTH, HEIGHT] = [720, 260];
const PLOT = { left: 56, right: WIDTH - 20, top: 16, bottom: HEIGHT - 28 };

const round = (value: number): number => Math.round(value * 10) / 10;

function axisLabels(
  { values, label }: Ticks,
  place: (value: number, text: string) => Markup,
): Markup[] {
  return values.map((value) => place(value, label(value)));
}

/** The share lost against the wait for a first result, by that figure of the waits. */
export function bargainChart(
  findings: Findings,
  figure: DrawnWait,
  { say }: Vocabulary,
): Markup | null {
  const { bargain, goal, present, chosen } = findings;
  const curve = curveOf(bargain, figure);
  const marks = Object.entries({ present, chosen }).flatMap(([name, setting]) => {
    const spot = spotOf(setting?.score, figure);
    return spot ? [{ name, ...spot }] : [];
  });
  const points = [...curve, ...marks];
  if (points.length === 0) return null;

  const { waits, losses } = bargainAxes(points, goal, "waitMs");
  const across = (at: number): number =>
    round(PLOT.left + (Math.min(at, waits.end) / waits.end) * (PLOT.right - PLOT.left));
  const up = (at: number): number =>
    round(PLOT.bottom - (at / losses.end) * (PLOT.bottom - PLOT.top));
  const x = (waitMs: number): number => across(toLagAxis(waitMs));
  const y = (lostPerMillion: number): number => up(losses.toAxis(lostPerMillion));
  const goalTop = y(goal.lostPerMillionMax) - 3;
  return markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${say("Trades")} lost against the wait for a first result">
<rect class="goal" x="${PLOT.left}" y="${goalTop}" width="${round(x(goal.waitMsMax) - PLOT.left)}" height="${round(PLOT.bottom - goalTop)}"/>
${axisLabels(losses, (at, text) => markup`<path class="rule" d="M${PLOT.left} ${up(at)}H${PLOT.right}"/><text x="${PLOT.left - 8}" y="${up(at) + 4}" text-anchor="end">${text}</text>`)}
${axisLabels(waits, (at, text) => markup`<text x="${across(at)}" y="${HEIGHT - 8}" text-anchor="middle">${text}</text>`)}
<polyline class="curve" points="${curve.map(({ waitMs, lostPerMillion }) => `${x(waitMs)},${y(lostPerMillion)} `)}"/>
${curve.map(({ waitMs, lostPerMillion }) => markup`<circle class="tried" cx="${x(waitMs)}" cy="${y(lostPerMillion)}" r="2.5"/>`)}
${marks.map(({ name, waitMs, lostPerMillion }) => markup`<circle class="${name}" cx="${x(waitMs)}" cy="${y(lostPerMillion)}" r="${name === "chosen" ? 7 : 4}"/>`)}
</svg>`;
}
