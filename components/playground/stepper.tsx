import { ChevronLeft, ChevronRight, Pause, Play, SkipBack, SkipForward } from "lucide-react";
import { type ReactNode, useEffect, useEffectEvent, useState } from "react";
import { sentenceOf } from "../../lib/playground/sentences";
import { outcomeOf } from "../../lib/playground/steps";
import { remediesFor, workingOf } from "../../lib/playground/workings";
import { Button, IconButton } from "../ui/button";
import { Badge } from "../ui/notes";
import { EventMark, outcomeLabel } from "./looks";
import type { SceneControls } from "./use-scene";

/** Long enough to read a sentence. */
const PLAY_STEP_MS = 2500;
/** These have their own use for the arrow keys. */
const ARROW_USERS = "input, textarea, select, [role=slider]";
/** Not `disabled`, which would take the focus away at either end. */
const SPENT = "aria-disabled:cursor-default aria-disabled:opacity-45";

export function Stepper({ controls }: { controls: SceneControls }): ReactNode {
  const { walk, step, scene, goTo, change } = controls;
  const [at, last] = [scene.step, walk.steps.length - 1];
  // Any other move, or any edit, ends the playing.
  const [playing, setPlaying] = useState<{ walk: unknown; at: number } | null>(null);
  const isPlaying = playing?.walk === walk && playing.at === at && at < last;
  if (playing && !isPlaying) setPlaying(null);
  const playFrom = (to: number): void => {
    goTo(to);
    setPlaying({ walk, at: to });
  };
  const playOn = useEffectEvent(() => playFrom(at + 1));
  useEffect(() => {
    const timer = playing ? setTimeout(playOn, PLAY_STEP_MS) : undefined;
    return () => clearTimeout(timer);
  }, [playing]);

  const onKey = useEffectEvent((press: KeyboardEvent) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[press.key];
    if (!by || press.altKey || press.metaKey || press.ctrlKey || press.shiftKey) return;
    if (press.target instanceof Element && press.target.closest(ARROW_USERS)) return;
    press.preventDefault();
    goTo(at + by);
  });
  useEffect(() => {
    const listener = (press: KeyboardEvent): void => onKey(press);
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);

  return (
    <div className="shrink-0 space-y-1.5 border-b px-3 py-2">
      <div className="flex items-center gap-1">
        <IconButton
          icon={SkipBack}
          label="First step"
          aria-disabled={at === 0}
          className={`-ml-1.5 ${SPENT}`}
          onClick={() => goTo(0)}
        />
        <Button
          aria-disabled={at === 0}
          className={`pl-1.5! ${SPENT}`}
          onClick={() => goTo(at - 1)}
        >
          <ChevronLeft size={14} aria-hidden /> Back
        </Button>
        <Button
          look="primary"
          aria-disabled={at === last}
          className={`pr-1.5! ${SPENT}`}
          onClick={() => goTo(at + 1)}
        >
          Next <ChevronRight size={14} aria-hidden />
        </Button>
        <IconButton
          icon={SkipForward}
          label="Last step"
          aria-disabled={at === last}
          className={SPENT}
          onClick={() => goTo(last)}
        />
        <IconButton
          icon={isPlaying ? Pause : Play}
          label={isPlaying ? "Pause" : "Play"}
          onClick={() => (isPlaying ? setPlaying(null) : playFrom(at === last ? 0 : at + 1))}
        />
        <p className="ml-auto whitespace-nowrap text-muted">
          Step {at} of {last}
        </p>
      </div>
      <p
        role="status"
        className="min-h-11 text-[0.9375rem]/5.5 font-medium text-pretty wrap-anywhere max-sm:min-h-16.5"
      >
        {sentenceOf(walk, step)}
      </p>
      <div className="flex min-h-6 flex-wrap content-start items-center gap-x-3 gap-y-0.5 text-muted max-sm:min-h-12.5">
        {step.kind === "event" && walk.steps[0]!.readings.length > 0 && (
          <Badge>
            <EventMark outcome={outcomeOf(step)} /> {outcomeLabel(outcomeOf(step))}
          </Badge>
        )}
        <p className="leading-6">
          {step.kind === "start"
            ? "Press Next, or →, to let the first event in."
            : workingOf(walk, step)}
        </p>
        <div className="flex flex-wrap gap-x-3 sm:ml-auto">
          {remediesFor(walk.settings, step).map(({ label, changes }) => (
            <button
              key={label}
              type="button"
              className="h-6 rounded font-medium text-accent hover:underline"
              onClick={() => change(changes)}
            >
              {label}
            </button>
          ))}
        </div>
      </div>
    </div>
  );
}
