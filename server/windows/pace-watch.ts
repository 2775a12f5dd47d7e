import type { Settings } from "../../engine/queries/definition";
import { lighterSettings, stepOf } from "../../engine/queries/what-fits";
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
    const runs = [...windows].flatMap((window) =>
      window.runs().flatMap((run) => (run.standing ? [{ window, run, now: run.standing }] : [])),
    );
    const isBehind = isFeedWaiting || runs.some(({ now }) => now.position < this.#lastEnd);
    this.#lastEnd = end;
    if (isBehind && ++this.#checksBehind > CHECKS_BEHIND) {
      const loads = runs.map((each) => ({
        ...each,
        load: loadOf(this.#atStart.get(each.run), each.now),
      }));
      // Drafts go first, and then the heaviest.
      loads.sort((a, b) => Number(b.window.isDraft) - Number(a.window.isDraft) || b.load - a.load);
      const heaviest = Math.max(...loads.map(({ load }) => load));
      let total = loads.reduce((sum, { load }) => sum + load, 0);
      for (const { window, run, load } of loads) {
        if (total <= WORK_PER_SECOND_MAX) break;
        if (window.isDraft && load < heaviest / loads.length) continue;
        window.fail(run, tooSlow(run, load));
        total -= load;
      }
    }
    if (!isBehind || this.#checksBehind > CHECKS_BEHIND) {
      this.#checksBehind = 0;
      this.#atStart.clear();
    }
    for (const { run, now } of runs) if (!this.#atStart.has(run)) this.#atStart.set(run, now);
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

function tooSlow({ settings, symbols }: TapeRun, load: number): MisfitError {
  const count = (work: number): string => Number(work.toPrecision(2)).toLocaleString("en");
  const isLight = ({ shape, latenessMs }: Settings): boolean => {
    const overlaps = shape.kind === "sliding" || shape.kind === "cumulative";
    const firesRarely = (symbols * 1000) / stepOf(shape) <= OFFERED_SHARE * WORK_PER_SECOND_MAX;
    return firesRarely && (!overlaps || latenessMs / stepOf(shape) <= OFFERED_REVISIONS);
  };
  return new MisfitError({
    cause: `It can't keep up with the trades: it takes about ${count(load)} window updates a second, and all windows together may take ${count(WORK_PER_SECOND_MAX)}.`,
    changes: lighterSettings(settings, isLight),
  });
}
