"use client";

import { Tooltip } from "radix-ui";
import { type ReactNode, useEffect, useState } from "react";
import { createServices, ServicesContext, useServices } from "../../lib/store/context";
import { useLinkedView } from "../../lib/store/hooks";
import { LatePanel } from "../late/late-panel";
import { TimeBar } from "../rewind/time-bar";
import { Banners } from "../source/banners";
import { FileDrop } from "../source/file-drop";
import { WindowStory } from "../story/window-story";
import { WindowGrid } from "../windows/window-grid";
import { StatusBar } from "./status-bar";
import { Toaster } from "./toaster";
import { TopBar } from "./top-bar";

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
        <main className="@container min-w-0 lg:flex-1 lg:overflow-y-auto">
          <WindowGrid />
        </main>
        <LatePanel />
      </div>
      <TimeBar />
      <StatusBar />
      <WindowStory />
      <FileDrop />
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
