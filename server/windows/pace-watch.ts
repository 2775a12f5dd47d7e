import type { Settings } from "../../engine/queries/definition";
import { lighterSettings, stepOf } from "../../engine/queries/what-fits";
import { nounsFor } from "../../engine/trades/nouns";
import { MisfitError, type RunHolder, type TapeRun } from "./tape-run";

/** What all of a live tape's definitions may cost, in firings for each second of trades. */
export const WORK_PER_SECOND_MAX = 250_000;
/** Nothing is stopped until the windows have been behind at this many checks in a row. */
export const CHECKS_BEHIND = 5;
/** What is offered instead fires this share of the limit at most. */
const OFFERED_SHARE = 0.1;
/** And a late trade revises this many of its windows at most. */
const OFFERED_REVISIONS = 60;

type Standing = NonNullable<TapeRun["standing"]>;

/**
 * Finds the definitions that a live feed would leave behind for ever. Being behind is not enough,
 * as after a restart or a burst: their work must also pass the limit for the time that it covers.
 */
export class PaceWatch {
  #lastEnd = 0;
  #checksBehind = 0;
  readonly #atStart = new Map<TapeRun, Standing>();

  /** `isFeedWaiting`: for a trim, which the same definitions slow down. */
  check(windows: Iterable<RunHolder>, end: number, isFeedWaiting: boolean): void {
    // Settings on trial take the place of those in force, so only a window's newest run counts.
    const runs = [...windows].flatMap((window) => {
      const run = window.runs().at(-1);
      return run?.standing ? [{ window, run, now: run.standing }] : [];
    });
    const isBehind = isFeedWaiting || runs.some(({ now }) => now.position < this.#lastEnd);
    this.#lastEnd = end;
    if (isBehind && ++this.#checksBehind > CHECKS_BEHIND) {
      const loads = runs.map((each) => ({
        ...each,
        load: loadOf(this.#atStart.get(each.run), each.now),
      }));
      stopUntilWithinLimit(loads);
    }
    if (!isBehind || this.#checksBehind > CHECKS_BEHIND) {
      this.#checksBehind = 0;
      this.#atStart.clear();
    }
    for (const { run, now } of runs) if (!this.#atStart.has(run)) this.#atStart.set(run, now);
  }
}

/** Where stopping one is enough, it is a draft or else the newest. Until then it is the heaviest. */
function stopUntilWithinLimit(loads: { window: RunHolder; run: TapeRun; load: number }[]): void {
  loads.sort(
    (a, b) => Number(b.window.isDraft) - Number(a.window.isDraft) || b.run.serial - a.run.serial,
  );
  let total = loads.reduce((sum, { load }) => sum + load, 0);
  while (total > WORK_PER_SECOND_MAX) {
    const stopped =
      loads.find(({ load }) => total - load <= WORK_PER_SECOND_MAX) ??
      loads.reduce((one, other) => (other.load > one.load ? other : one));
    loads.splice(loads.indexOf(stopped), 1);
    total -= stopped.load;
    stopped.window.fail(stopped.run, tooSlow(stopped.run, stopped.load, total));
  }
}

/** Work for each second that the trades cover, by their own times or their arrivals. */
function loadOf(before: Standing | undefined, now: Standing): number {
  if (!before) return 0;
  const covered = [
    now.reached.time - before.reached.time,
    now.reached.arrival - before.reached.arrival,
  ];
  return (1000 * (now.work - before.work)) / Math.max(1000, ...covered.map((ms) => ms || 0));
}

function tooSlow({ settings, symbols }: TapeRun, load: number, othersLoad: number): MisfitError {
  const count = (work: number): string => Number(work.toPrecision(2)).toLocaleString("en");
  const isLight = ({ shape, latenessMs }: Settings): boolean => {
    const overlaps = shape.kind === "sliding" || shape.kind === "cumulative";
    const firesRarely = (symbols * 1000) / stepOf(shape) <= OFFERED_SHARE * WORK_PER_SECOND_MAX;
    return firesRarely && (!overlaps || latenessMs / stepOf(shape) <= OFFERED_REVISIONS);
  };
  return new MisfitError({
    cause: `It can't keep up with the ${nounsFor(settings.events).trades}: it takes about ${count(load)} window updates a second and the others ${count(Math.round(othersLoad))}, of the ${count(WORK_PER_SECOND_MAX)} that they may take together.`,
    changes: lighterSettings(settings, isLight),
  });
}
