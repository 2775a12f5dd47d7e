import { Clock } from "lucide-react";
import { type ReactNode, useMemo, useRef } from "react";
import { sentenceOf } from "../../lib/playground/sentences";
import { outcomeOf } from "../../lib/playground/steps";
import { EventMark } from "./looks";
import { SidePane } from "./pane";
import { useKeptInView } from "./use-kept-in-view";
import type { SceneControls } from "./use-scene";

/** The sentences so far. Those to come are left for the reader to guess. */
export function StepList({
  controls: { walk, scene, goTo },
}: {
  controls: SceneControls;
}): ReactNode {
  const list = useRef<HTMLOListElement>(null);
  const sentences = useMemo(() => walk.steps.map((step) => sentenceOf(walk, step)), [walk]);
  useKeptInView(list, scene.step);
  return (
    <SidePane title="Steps so far" className="flex-auto max-lg:max-h-96 lg:min-h-32 lg:flex-1">
      {scene.step === 0 && <p className="m-auto p-4 text-muted">None yet.</p>}
      <ol ref={list} className="min-h-0 overflow-y-auto empty:hidden">
        {walk.steps.slice(1, scene.step + 1).map((step, index) => (
          <li key={index}>
            <button
              type="button"
              aria-current={index + 1 === scene.step ? "step" : undefined}
              className="flex w-full gap-2 px-3 py-1.5 text-left text-soft hover:text-ink aria-[current]:bg-hover aria-[current]:text-ink"
              onClick={() => goTo(index + 1)}
            >
              <span className="flex h-4 w-2.5 shrink-0 items-center">
                {step.kind === "event" && <EventMark outcome={outcomeOf(step)} />}
                {step.kind === "clock" && (
                  <Clock size={10} aria-hidden className="text-watermark" />
                )}
              </span>
              <span className="min-w-0 wrap-anywhere">{sentences[index + 1]}</span>
            </button>
          </li>
        ))}
      </ol>
    </SidePane>
  );
}
