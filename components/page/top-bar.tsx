import { Link, Pause, Play, Plus, SunMoon } from "lucide-react";
import type { ReactNode } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { isRewound, setView } from "../../lib/store/state";
import { viewToLink } from "../../lib/store/view";
import { toggleTheme } from "../../lib/theme";
import { OverviewButton } from "../overview/overview-controls";
import { RewindButton } from "../rewind/rewind-button";
import { SourcePicker } from "../source/source-picker";
import { SymbolTabs } from "../source/symbol-tabs";
import { Button, IconButton } from "../ui/button";
import { copyText } from "../ui/clipboard";
import { AddWindow } from "../windows/add-window";
import { DraftMenu } from "./draft-menu";
import { Help } from "./help";
import { LayoutMenu } from "./layout-menu";
import { UndoButton } from "./undo-button";

function Logo(): ReactNode {
  return (
    <h1 className="flex items-center gap-1.5 pr-1 text-sm font-semibold tracking-tight">
      <svg viewBox="3 3 18 18" className="size-[18px]" strokeLinecap="round" aria-hidden>
        <path d="M6 17v-5M10 17V7M14 17v-7" className="stroke-ink stroke-[2.2]" />
        <path d="M18.5 4.5v15" strokeDasharray="2 3" className="stroke-watermark stroke-[1.8]" />
      </svg>
      <span className="max-sm:sr-only">Tidemark</span>
    </h1>
  );
}

export function TopBar(): ReactNode {
  const { store, sync } = useServices();
  const paused = useDashboard((state) => state.paused);
  const rewound = useDashboard(isRewound);
  const clock = useDashboard(({ view }) => view.clock);
  const isReady = useDashboard(({ windows }) => windows !== null);
  const copyLink = async (): Promise<void> => {
    const copied = await copyText(
      `${location.origin}${location.pathname}#${viewToLink(store.getState().view)}`,
    );
    const text = copied
      ? "Copied a link to this view"
      : "Copy the address: it is a link to this view";
    store.setState({ toast: { text } });
  };
  return (
    <header className="flex shrink-0 flex-wrap items-center gap-x-1.5 gap-y-1 border-b bg-panel px-3 py-1.5">
      <Logo />
      <SourcePicker />
      <div className="flex min-w-0 items-center gap-0.5 max-lg:order-last max-lg:w-full lg:flex-1">
        <SymbolTabs />
        <OverviewButton />
        <DraftMenu />
        <UndoButton />
        <LayoutMenu />
      </div>
      <div className="ml-auto flex items-center gap-0.5">
        <RewindButton />
        {paused ? (
          <Button className="border-warn/60! text-warn!" onClick={() => sync.setPaused(false)}>
            <Play size={13} aria-hidden /> Paused
            <span className="max-sm:sr-only">: return to live</span>
          </Button>
        ) : (
          <IconButton
            icon={Pause}
            label="Pause the charts"
            disabled={rewound}
            onClick={() => sync.setPaused(true)}
          />
        )}
        <Button
          look="quiet"
          className="w-11 px-0!"
          title="Show times in UTC or in this device's zone"
          onClick={() => setView(store, { clock: clock === "utc" ? "local" : "utc" })}
        >
          <span className="sr-only">Times are in</span> {clock === "utc" ? "UTC" : "Local"}
        </Button>
        <IconButton
          icon={Link}
          label="Copy a link to this view"
          className="max-sm:hidden"
          onClick={() => void copyLink()}
        />
        <IconButton icon={SunMoon} label="Switch between dark and light" onClick={toggleTheme} />
        <Help />
        <AddWindow
          trigger={
            <Button className="ml-1 max-sm:px-1.5!" disabled={!isReady}>
              <Plus size={14} aria-hidden /> <span className="max-sm:sr-only">Add window</span>
            </Button>
          }
        />
      </div>
    </header>
  );
}
