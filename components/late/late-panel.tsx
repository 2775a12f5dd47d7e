import { CirclePause, PanelRightClose, PanelRightOpen, Timer } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { useWatch } from "../../lib/store/hooks";
import { LATE_PANEL_KEY, lateTotal } from "../../lib/store/series";
import { focusedWindow, setView, usualSymbol } from "../../lib/store/state";
import { useIsCounting } from "../../lib/store/tried";
import { titleOf } from "../../lib/windows/entries";
import { whyNeverLate } from "../../lib/windows/what-if";
import { IconButton } from "../ui/button";
import { Placeholder } from "../ui/notes";
import { Select } from "../ui/select";
import { useOnScreen } from "../ui/use-element";
import { ViewFailure } from "../windows/view-failure";
import { BothSides } from "./both-sides";
import { LagPicture } from "./lag-picture";
import { LateList } from "./late-list";
import { MissedCost } from "./missed-cost";
import { OtherMarkets } from "./other-markets";
import type { PanelScope } from "./section";
import { NothingLate, WhatIfNote } from "./what-if";

function ScopePicker({ entry, symbol }: PanelScope): ReactNode {
  const { say, name } = useWords();
  const { store } = useServices();
  const windows = useDashboard((state) => state.windows);
  const all = useDashboard(({ view }) => view.allSymbols);
  return (
    <>
      <Select
        aria-label="Window"
        className="max-w-full"
        value={entry.id}
        options={windows?.map((each) => [each.id, titleOf(each)] as const) ?? []}
        onChange={(focus) => setView(store, { focus })}
      />
      <Select
        aria-label={say("Symbols counted")}
        className="max-w-full"
        value={all || symbol === undefined ? "all" : "one"}
        options={[
          ...(symbol === undefined ? [] : [["one", name(symbol, 24)] as const]),
          ["all", say("All symbols")],
        ]}
        onChange={(choice) => setView(store, { allSymbols: choice === "all" })}
      />
    </>
  );
}

function LateData(scope: PanelScope): ReactNode {
  const { say } = useWords();
  const { entry, symbol } = scope;
  useWatch(LATE_PANEL_KEY, { window: entry.id, symbol, limit: 1 });
  const hasLate = useDashboard(
    ({ series }) => series[LATE_PANEL_KEY] && lateTotal(series[LATE_PANEL_KEY].counts) > 0,
  );
  // While another scope loads, the list stays, and so does its filter.
  const [anyLate, setAnyLate] = useState(hasLate);
  if (hasLate !== undefined && hasLate !== anyLate) setAnyLate(hasLate);
  const noTrades = useDashboard(
    ({ series }) => !entry.fixed && series[LATE_PANEL_KEY]?.counts.events === 0,
  );
  const failure = useDashboard(({ failures }) => failures[LATE_PANEL_KEY]);
  // The trades behind a Flink job are not on the tape, so there is nothing to replay.
  const replayable = !entry.fixed && (!whyNeverLate(entry) || entry.delay === "inf");
  const isCounting = useIsCounting(entry.id);
  if (failure) return <ViewFailure title={say("Late trades can't be counted")} cause={failure} />;
  if (noTrades) return <NoLateData>{say("Late trades show here once trades come.")}</NoLateData>;
  return (
    <div className={`contents ${isCounting ? "*:[section]:opacity-40" : ""}`}>
      <WhatIfNote entry={entry} />
      <BothSides {...scope} advises={replayable}>
        {entry.fixed && (
          <p className="px-3 pb-2.5 text-muted">
            Flink keeps this job&apos;s trades, so there are no waits, advice or lag picture.
          </p>
        )}
        {hasLate === false && <NothingLate {...scope} />}
        <OtherMarkets {...scope} />
        {anyLate && <LateList {...scope} />}
      </BothSides>
      {anyLate && replayable && <MissedCost {...scope} />}
      {replayable && <LagPicture {...scope} />}
    </div>
  );
}

function NoLateData({ children }: { children: string }): ReactNode {
  return (
    <Placeholder icon={Timer} title="Nothing to count yet">
      {children}
    </Placeholder>
  );
}

function FoldedPanel(): ReactNode {
  const { store } = useServices();
  return (
    <aside aria-label="Late data" className="flex shrink-0 rounded-md border bg-panel">
      <button
        type="button"
        aria-expanded={false}
        className="flex flex-1 items-center gap-2 rounded-md p-2 text-sm/4 font-semibold text-soft hover:bg-hover hover:text-ink lg:[writing-mode:vertical-rl]"
        onClick={() => setView(store, { panelFolded: undefined })}
      >
        <PanelRightOpen size={15} aria-hidden /> Late data
      </button>
    </aside>
  );
}

export function LatePanel(): ReactNode {
  return useDashboard(({ view }) => view.panelFolded) ? <FoldedPanel /> : <OpenPanel />;
}

function OpenPanel(): ReactNode {
  const { store } = useServices();
  const entry = useDashboard(focusedWindow);
  const symbol = useDashboard((state) => entry && usualSymbol(state, entry));
  const all = useDashboard(({ view }) => view.allSymbols);
  const panel = useRef<HTMLElement>(null);
  const onScreen = useOnScreen(panel);
  const isSuspended = entry?.problem?.state === "suspended";
  return (
    <aside
      ref={panel}
      aria-label="Late data"
      className={`flex shrink-0 flex-col rounded-md border bg-panel lg:w-[clamp(22.5rem,22vw,36rem)] lg:overflow-y-auto ${entry ? "max-lg:min-h-[52rem]" : "max-lg:grow"}`}
    >
      <header className="flex shrink-0 items-start gap-1 border-b py-0.5 pr-0.5 pl-3">
        <div className="flex min-h-7 min-w-0 flex-1 flex-wrap items-center justify-end gap-x-1.5 **:[select]:my-0.5 **:[select]:h-6">
          <h2 className="mr-auto text-sm font-semibold whitespace-nowrap">Late data</h2>
          {entry && <ScopePicker entry={entry} symbol={symbol} />}
        </div>
        <IconButton
          icon={PanelRightClose}
          label="Fold the panel"
          onClick={() => {
            store.setState({ chosen: null });
            setView(store, { panelFolded: true });
          }}
        />
      </header>
      {!entry && <NoLateData>This shows what a window&apos;s delay and lateness cost.</NoLateData>}
      {isSuspended && (
        <Placeholder icon={CirclePause} title="This window is suspended">
          Its card says why.
        </Placeholder>
      )}
      {entry && !isSuspended && onScreen && (
        <LateData entry={entry} symbol={all ? undefined : symbol} />
      )}
    </aside>
  );
}
