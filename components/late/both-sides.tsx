import type { ReactNode } from "react";
import { isBars } from "../../engine/queries/definition";
import { usePolled } from "../../lib/store/hooks";
import { useIsCounting } from "../../lib/store/tried";
import { settingsOf } from "../../lib/windows/entries";
import { Advisor } from "../bargain/advisor";
import { LateCounts, ShareOnTime } from "./late-counts";
import type { PanelScope } from "./section";
import { WaitNotes, WaitTable } from "./waits";

const POLL_MS = 2000;

interface BothSidesProps extends PanelScope {
  advises: boolean;
  /** Goes between the figures and the advice. */
  children: ReactNode;
}

/** What the present setting loses and how long it waits: as figures, and on the advisor's picture. */
export function BothSides({ entry, symbol, advises, children }: BothSidesProps): ReactNode {
  const waits = !entry.fixed && !isBars(settingsOf(entry).shape);
  const { reply, failure, outdated } = usePolled(
    "score",
    entry,
    waits ? { symbol } : null,
    POLL_MS,
  );
  const isCounting = useIsCounting(entry.id);
  const current = isCounting ? undefined : reply;
  return (
    <>
      <div className="space-y-0.5 px-3 pt-1 pb-1.5">
        {!entry.fixed && <ShareOnTime isCounting={isCounting} />}
        <div className="flex gap-1.5">
          <LateCounts isCounting={isCounting} />
          {waits && <WaitTable score={current?.score} busy={outdated} />}
        </div>
        {waits && <WaitNotes reply={current} failure={failure} />}
      </div>
      {children}
      {advises && <Advisor key={entry.id} entry={entry} symbol={symbol} present={reply?.score} />}
    </>
  );
}
