import { CircleCheck } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { WindowEntry } from "../../lib/api/windows";
import { addFutures, canAddFutures } from "../../lib/store/add-futures";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { settingsOf } from "../../lib/windows/entries";
import { DISORDER_PRESETS } from "../../lib/windows/kinds";
import { describeDisorder, whyNeverLate } from "../../lib/windows/what-if";
import { Button } from "../ui/button";
import { DisorderBadge } from "../windows/card-what-if";
import { useOtherListings } from "../windows/use-markets";
import type { PanelScope } from "./section";

function FuturesOffer(): ReactNode {
  const { store, actions } = useServices();
  const [isAdding, setAdding] = useState(false);
  const isOffered = useDashboard(canAddFutures);
  const add = (): void => {
    setAdding(true);
    actions.report(addFutures(store, actions).finally(() => setAdding(false)));
  };
  if (!isOffered && !isAdding) return null;
  return (
    <div className="flex items-center gap-2">
      <p className="flex-1 text-muted">Or see real lateness: spot and futures lag each other.</p>
      <Button
        look="primary"
        title="Joins Binance's futures to this tape, and shows both on a card of 100 ms windows with no delay"
        disabled={isAdding}
        className="h-6!"
        onClick={add}
      >
        {isAdding ? "Connecting…" : "Add futures"}
      </Button>
    </div>
  );
}

export function NothingLate({ entry, symbol }: PanelScope): ReactNode {
  const { say } = useWords();
  const { actions } = useServices();
  const hasOtherMarkets = useOtherListings(settingsOf(entry), symbol).length > 0;
  const editable = !entry.fixed;
  const reason = whyNeverLate(entry);
  return (
    <div className="space-y-1.5 border-t px-3 py-2">
      <p className="text-muted">
        <CircleCheck size={13} aria-hidden className="mr-1.5 inline align-[-2px] text-up" />
        <strong className="font-medium text-ink">
          Nothing is late{hasOtherMarkets && ` in ${symbol}`}.
        </strong>{" "}
        {say(
          reason ??
            (editable
              ? "See what a bad network would do:"
              : "Each trade came before its window fired."),
        )}
      </p>
      {editable && !reason && (
        <div className="flex gap-1.5">
          {DISORDER_PRESETS.map(({ label, disorder }) => (
            <Button
              key={label}
              title={say(describeDisorder(disorder))}
              className="h-6! flex-auto"
              onClick={() => actions.report(actions.windows.change(entry, { disorder }))}
            >
              {label}
            </Button>
          ))}
        </div>
      )}
      {editable && !reason && <FuturesOffer />}
    </div>
  );
}

export function WhatIfNote({ entry }: { entry: WindowEntry }): ReactNode {
  const { actions } = useServices();
  if (!entry.disorder) return null;
  return (
    <div className="sticky top-0 z-20 flex min-h-6.5 shrink-0 items-center gap-2 border-b bg-warn-wash pr-1.5 pl-3">
      <DisorderBadge disorder={entry.disorder} />
      <p className="flex-1 text-soft">Held back on purpose</p>
      {!entry.fixed && (
        <Button
          look="quiet"
          className="h-6!"
          onClick={() => actions.report(actions.windows.change(entry, { disorder: null }))}
        >
          Turn off
        </Button>
      )}
    </div>
  );
}
