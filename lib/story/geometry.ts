// Where a story lies in the plane of arrival and event time.
import { isBars, type Settings } from "../../engine/queries/definition";
import type { Story, StoryStep } from "../../engine/queries/story/story";
import type { Bounds } from "../charts/points";
import type { TimeRange } from "../charts/viewport";

export interface StoryFrame {
  arrivals: TimeRange;
  times: TimeRange;
}

/** Arrivals during which the window, with these bounds, had fired and not closed. */
export interface RevisableBand extends Bounds {
  from: number;
  /** Infinity while it lasts. */
  to: number;
}

const MARGIN_SHARE = 0.06;
const SPAN_MS_MIN = 10;
/** The close-up shows at least this much of the window, in event time. */
const CLOSE_UP_MS_MIN = 2000;
const CLOSE_UP_SHARE_MAX = 1 / 3;
const SOON_SHARE = 0.1;

function around(values: number[]): TimeRange {
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const marginMs = Math.max((greatest - least) * MARGIN_SHARE, SPAN_MS_MIN / 2);
  return { from: least - marginMs, to: greatest + marginMs };
}

const lengthOf = ({ from, to }: TimeRange): number => to - from;

export function wholeFrame({ window, steps, cells, watermarks }: Story): StoryFrame {
  const arrivals = [
    ...[...cells, ...watermarks].map(({ arrival }) => arrival),
    ...steps.flatMap(({ at }) => at ?? []),
  ];
  const reached = Math.max(window.end, ...watermarks.slice(0, -1).map((each) => each.watermark));
  const latest = Math.max(
    ...cells.map(({ time }) => time),
    watermarks.at(-1)?.watermark ?? reached,
  );
  // The event that ends a long silence is far above the rest, and would flatten them.
  const top = Math.max(reached, Math.min(latest, reached + 2 * (reached - window.start)));
  return {
    arrivals: around(arrivals.length > 0 ? arrivals : [window.start, window.end]),
    times: around([window.start, top]),
  };
}

/** Its firing, what came just before, and its revisions. Null unless that is much less than the whole. */
export function closeUpFrame(story: Story, settings: Settings): StoryFrame | null {
  const { window, steps, watermarks } = story;
  const firedAt = steps.findLast(({ kind }) => kind === "fired")?.at ?? null;
  if (firedAt === null || isBars(settings.shape)) return null;
  // Its close is shown too, if that comes soon.
  const closesSoon = settings.latenessMs <= (window.end - window.start) * SOON_SHARE;
  const latenessMs = closesSoon ? settings.latenessMs : 0;
  const reachMs = Math.max(CLOSE_UP_MS_MIN, 2 * (settings.delayMs + latenessMs));
  const [low, high] = [window.end - reachMs, window.end + latenessMs];
  const from = watermarks.find(({ watermark }) => watermark >= low)?.arrival ?? firedAt;
  const to = watermarks.find(({ watermark }) => watermark >= high)?.arrival ?? firedAt;
  const revisions = steps.flatMap((step) =>
    step.kind === "revised" && step.at >= firedAt ? step.event : [],
  );
  const frame = {
    arrivals: around([
      Math.min(from, firedAt - reachMs / 2),
      Math.max(to, firedAt) + reachMs / 2,
      ...revisions.map(({ arrival }) => arrival),
    ]),
    times: around([
      Math.max(window.start, low),
      high + reachMs / 2,
      ...revisions.map(({ time }) => time),
    ]),
  };
  const share = lengthOf(frame.arrivals) / lengthOf(wholeFrame(story).arrivals);
  return share < CLOSE_UP_SHARE_MAX ? frame : null;
}

/** A session has a band for each of the bounds with which it fired. */
export function revisableBands(steps: readonly StoryStep[]): RevisableBand[] {
  const bands: RevisableBand[] = [];
  const lasting = ({ start, end }: Bounds): RevisableBand[] =>
    bands.filter((band) => band.to === Infinity && band.start < end && start < band.end);
  for (const step of steps) {
    const { kind, at } = step;
    if (at === null || kind === "opened" || kind === "missed") continue;
    const { start, end } = "result" in step ? step.result : "after" in step ? step.after : step;
    const earlier = lasting({ start, end });
    const isFiring = kind === "fired" || kind === "revised";
    if (isFiring && earlier.some((band) => band.start === start && band.end === end)) continue;
    for (const band of earlier) band.to = at;
    if (isFiring) bands.push({ start, end, from: at, to: Infinity });
  }
  return bands.filter(({ from, to }) => from < to);
}
