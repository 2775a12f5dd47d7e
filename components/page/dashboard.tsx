"use client";

import { Tooltip } from "radix-ui";
import { type ReactNode, useEffect, useState } from "react";
import {
  createServices,
  ServicesContext,
  useDashboard,
  useServices,
} from "../../lib/store/context";
import { useLinkedView } from "../../lib/store/hooks";
import { focusedWindow } from "../../lib/store/state";
import { LatePanel } from "../late/late-panel";
import { AllSymbols } from "../overview/all-symbols";
import { TimeBar } from "../rewind/time-bar";
import { Banners } from "../source/banners";
import { FileDrop } from "../source/file-drop";
import { FileFlagsDialog } from "../source/file-flags-dialog";
import { WindowStory } from "../story/window-story";
import { WindowGrid } from "../windows/window-grid";
import { StatusBar } from "./status-bar";
import { Toaster } from "./toaster";
import { TopBar } from "./top-bar";

/**
 * The cards stay laid out beneath a story, so they are as they were when it is closed. The table of
 * symbols may stay up for long, so it hides them, and they are sent nothing.
 */
function MainPane(): ReactNode {
  const target = useDashboard(({ view }) => view.story);
  const entry = useDashboard(({ windows }) => windows?.find(({ id }) => id === target?.windowId));
  const listed = useDashboard((state) =>
    state.view.overview?.isOpen && !entry ? focusedWindow(state) : undefined,
  );
  return (
    <main className="relative min-w-0 lg:flex-1">
      <div
        hidden={listed !== undefined}
        className={`@container lg:h-full lg:overflow-y-auto ${entry ? "invisible max-lg:hidden" : ""}`}
      >
        <WindowGrid />
      </div>
      {target && entry && <WindowStory {...{ entry, target }} />}
      {listed && <AllSymbols entry={listed} />}
    </main>
  );
}

function Screen(): ReactNode {
  const { sync, rewind } = useServices();
  useEffect(() => rewind.start(), [rewind]);
  useLinkedView();
  useEffect(() => sync.start(), [sync]);
  return (
    <div className="flex min-h-dvh flex-col lg:h-dvh">
      <TopBar />
      <Banners />
      <div className="flex min-h-0 flex-1 gap-2 p-2 max-lg:flex-col">
        <MainPane />
        <LatePanel />
      </div>
      <TimeBar />
      <StatusBar />
      <FileDrop />
      <FileFlagsDialog />
      <Toaster />
    </div>
  );
}

export function Dashboard(): ReactNode {
  const [services] = useState(createServices);
  return (
    <ServicesContext value={services}>
      <Tooltip.Provider delayDuration={500} disableHoverableContent>
        <Screen />
      </Tooltip.Provider>
    </ServicesContext>
  );
}
