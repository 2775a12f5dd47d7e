import { type Bargain, type Goal, lostOf, type Score } from "../../engine/queries/scores";
import { lagTicks, lossTicks } from "./ticks";

/** Where settings lie in the picture of wait against loss, on the page and in the report. */

/** Which of a setting's waits is drawn. */
export type DrawnWait = "max" | "p99";

export interface Spot {
  waitMs: number;
  closeMs: number;
  lostPerMillion: number;
}

/** The worst wait, unless no setting keeps that within the goal. */
export function drawnWaitFor(choice: Bargain["choice"] | undefined): DrawnWait {
  return !choice || choice.verdict === "met" ? "max" : "p99";
}

const perMillion = (lost: number, events: number): number => (events ? (lost * 1e6) / events : 0);

/** A setting under which no window has waited yet has no place in the picture. */
export function spotOf(score: Score | undefined, rank: DrawnWait): Spot | undefined {
  if (!score?.wait) return undefined;
  return {
    waitMs: score.wait[rank],
    closeMs: Math.max(score.wait[rank], score.closeWait?.[rank] ?? -Infinity),
    lostPerMillion: perMillion(lostOf(score), score.events),
  };
}

export function curveOf({ curve }: Bargain, rank: DrawnWait): Spot[] {
  return curve.flatMap(({ wait, lost, events }) =>
    wait
      ? [{ waitMs: wait[rank], closeMs: wait[rank], lostPerMillion: perMillion(lost, events) }]
      : [],
  );
}

/** Axes that hold the goal, and each spot as far as it is drawn. */
export function bargainAxes(
  spots: readonly Spot[],
  goal: Goal,
  drawnTo: "waitMs" | "closeMs",
): { waits: ReturnType<typeof lagTicks>; losses: ReturnType<typeof lossTicks> } {
  const goalMs = goal.waitMsMax < Infinity ? goal.waitMsMax : 0;
  const mostLost = Math.max(0, ...spots.map((spot) => spot.lostPerMillion));
  return {
    waits: lagTicks(Math.max(goalMs, ...spots.map((spot) => spot[drawnTo]))),
    losses: lossTicks(mostLost, goal.lostPerMillionMax),
  };
}
