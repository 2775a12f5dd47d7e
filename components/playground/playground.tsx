"use client";

import { CircleAlert, RotateCcw } from "lucide-react";
import { Tooltip } from "radix-ui";
import { type ReactNode, useSyncExternalStore } from "react";
import { isBars } from "../../engine/queries/definition";
import { isEdited } from "../../lib/playground/scene";
import { Button } from "../ui/button";
import { Placeholder } from "../ui/notes";
import { EventEditor } from "./event-editor";
import { Picture } from "./picture";
import { PictureKey } from "./picture-key";
import { PlaygroundBar } from "./playground-bar";
import { SceneSettings, WaitSliders } from "./scene-settings";
import { StepList } from "./step-list";
import { Stepper } from "./stepper";
import { type SceneControls, useScene } from "./use-scene";
import { WindowTable } from "./window-table";

function Lesson({ controls: { scene, open } }: { controls: SceneControls }): ReactNode {
  const { example } = scene;
  if (!example) return null;
  return (
    <div className="flex items-start gap-3 border-b px-3 py-2">
      <div className="min-w-0 flex-1 space-y-0.5 text-pretty">
        <p className="text-soft">{example.lesson}</p>
        <p className="text-muted">
          <span className="font-medium text-accent">Try:</span> {example.experiment}{" "}
          <span className="font-medium text-accent">In Flink:</span> {example.flink}.
        </p>
      </div>
      <Button
        look="quiet"
        className={isEdited(scene) ? "" : "invisible max-sm:hidden"}
        onClick={() => open(example)}
      >
        <RotateCcw size={13} aria-hidden /> Reset
      </Button>
    </div>
  );
}

function Screen(): ReactNode {
  const controls = useScene();
  const { scene, refusal, linkFault } = controls;
  return (
    <div className="flex min-h-dvh flex-col lg:h-dvh">
      <PlaygroundBar controls={controls} />
      <main className="grid min-h-0 flex-1 grid-cols-1 gap-2 p-2 sm:max-lg:grid-cols-2 lg:grid-cols-[15rem_minmax(0,1fr)_16rem] lg:grid-rows-1 xl:grid-cols-[17rem_minmax(0,1fr)_18.5rem]">
        <section
          aria-label="Walkthrough"
          className="flex min-h-0 flex-col overflow-y-auto rounded-lg border bg-panel sm:max-lg:col-span-2"
        >
          {linkFault && (
            <p role="alert" className="border-b bg-warn-wash px-3 py-2 wrap-anywhere text-warn">
              {linkFault}
            </p>
          )}
          <Lesson controls={controls} />
          {refusal ? (
            <div role="alert" className="flex min-h-64 flex-1 items-center">
              <Placeholder icon={CircleAlert} title="Too many windows to draw">
                {refusal}
              </Placeholder>
            </div>
          ) : (
            <>
              <Stepper controls={controls} />
              <Picture controls={controls} />
            </>
          )}
          {!isBars(scene.settings.shape) && <WaitSliders controls={controls} />}
        </section>
        <div className="flex min-h-0 flex-col gap-2 lg:-order-1">
          <EventEditor controls={controls} />
          <WindowTable controls={controls} />
        </div>
        <div className="flex min-h-0 flex-col gap-2">
          <SceneSettings controls={controls} />
          <StepList controls={controls} />
        </div>
      </main>
      <PictureKey />
    </div>
  );
}

const neverChanges = (): (() => void) => () => {};

export function Playground(): ReactNode {
  // The server doesn't see the link's events, and would send the wrong ones first.
  const isInBrowser = useSyncExternalStore(
    neverChanges,
    () => true,
    () => false,
  );
  return (
    <Tooltip.Provider delayDuration={500} disableHoverableContent>
      {isInBrowser ? <Screen /> : <div aria-busy />}
    </Tooltip.Provider>
  );
}
