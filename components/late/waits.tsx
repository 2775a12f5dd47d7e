import type { ReactNode } from "react";
import type { Score, WaitSpread } from "../../engine/queries/scores";
import type { Reply } from "../../lib/api/routes";
import { formatCostShare, formatExact, NO_VALUE, plural } from "../../lib/format/numbers";
import { formatSpan } from "../../lib/format/times";
import { useWords } from "../../lib/store/context";
import { describeClock } from "../../lib/windows/bargain-wording";

export const WAIT_RANKS = [
  ["median", "Median"],
  ["p99", "p99"],
  ["max", "Worst"],
] as const satisfies [keyof WaitSpread, string][];

export const formatWait = (
  spread: WaitSpread | null | undefined,
  rank: keyof WaitSpread,
): string => (spread ? formatSpan(spread[rank]) : NO_VALUE);

/** How long after its end a window gave its first result, and its last. */
export function WaitTable({ score, busy }: { score?: Score; busy: boolean }): ReactNode {
  return (
    <div className="h-17.5 flex-4 rounded bg-well px-2 py-[3px] contain-strict">
      <table
        aria-label="Waits"
        aria-busy={busy}
        className="w-full table-fixed text-right text-2xs whitespace-nowrap"
      >
        <thead>
          <tr className="text-muted *:p-0">
            <th className="w-10 text-left font-medium text-soft">Wait</th>
            <th className="font-normal" title="From a window's end until it first fired.">
              First result
            </th>
            <th className="font-normal" title="From a window's end until nothing could revise it.">
              Close
            </th>
          </tr>
        </thead>
        <tbody>
          {WAIT_RANKS.map(([rank, label]) => (
            <tr key={rank} className="font-semibold *:p-0">
              <th scope="row" className="text-left font-normal text-muted">
                {label}
              </th>
              <td>{formatWait(score?.wait, rank)}</td>
              <td>{formatWait(score?.closeWait, rank)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** What lateness costs besides the wait, and how far the waits can be trusted. */
export function WaitNotes(props: { reply?: Reply<"score">; failure?: string }): ReactNode {
  const { say } = useWords();
  const { reply, failure } = props;
  if (failure) return <p className="text-2xs text-down">{failure}</p>;
  const score = reply?.score;
  const note = reply && describeClock(reply.clock);
  return (
    <div className="text-2xs text-muted">
      <p className="flex h-4 justify-between whitespace-nowrap contain-strict">
        {score && (
          <>
            <span title={say`${formatExact(score.revised)} took a trade after they had fired.`}>
              <b className="font-semibold text-ink">
                {formatCostShare(score.revised, score.windows)}
              </b>{" "}
              of {plural(score.windows, "window")} revised
            </span>{" "}
            <span
              title={say("The most windows that held a trade and had not closed, at one time.")}
            >
              up to <b className="font-semibold text-ink">{formatExact(score.heldMax)}</b> held at
              once
            </span>
          </>
        )}
      </p>
      {note && <p>{note}</p>}
    </div>
  );
}
