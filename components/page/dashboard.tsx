"use client";

import { Tooltip } from "radix-ui";
import { type ReactNode, useCallback, useEffect, useState } from "react";
import {
  createServices,
  ServicesContext,
  useDashboard,
  useServices,
} from "../../lib/store/context";
import { focusedWindow } from "../../lib/store/state";
import { useLinkedView } from "../../lib/store/use-linked-view";
import { LatePanel } from "../late/late-panel";
import { AllSymbols } from "../overview/all-symbols";
import { TimeBar } from "../rewind/time-bar";
import { Banners } from "../source/banners";
import { FileDrop } from "../source/file-drop";
import { FileSetupDialog } from "../source/file-setup-dialog";
import { WindowStory } from "../story/window-story";
import { UnseenFailures } from "../ui/typed-input";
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
        className={`lg:h-full ${entry ? "invisible max-lg:hidden" : ""}`}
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
      <FileSetupDialog />
      <Toaster />
    </div>
  );
}

export function Dashboard(): ReactNode {
  const [services] = useState(createServices);
  const reportUnseen = useCallback(
    (message: string) =>
      services.store.setState({ toast: { text: `Not changed: ${message}`, failed: true } }),
    [services],
  );
  return (
    <ServicesContext value={services}>
      <Tooltip.Provider delayDuration={500} disableHoverableContent>
        <UnseenFailures value={reportUnseen}>
          <Screen />
        </UnseenFailures>
      </Tooltip.Provider>
    </ServicesContext>
  );
}
