import { Plus, Trash2 } from "lucide-react";
import { type ReactNode, useId } from "react";
import { insertEvent, removeEvent } from "../../lib/playground/event-edits";
import { outcomeOf } from "../../lib/playground/steps";
import { IconButton } from "../ui/button";
import { EventMark } from "./looks";
import { SidePane } from "./pane";
import type { SceneControls } from "./use-scene";

const NUMBERED_LINES_MAX = 500;
const FAULTS_SHOWN_MAX = 3;

export function EventEditor({ controls }: { controls: SceneControls }): ReactNode {
  const { scene, events, faults, walk, step, edit } = controls;
  const id = useId();
  const lineCount = scene.text.split("\n", NUMBERED_LINES_MAX).length;
  const faulty = new Set(faults.map(({ line }) => line));
  const outcomes = new Map(
    walk.steps
      .slice(0, scene.step + 1)
      .flatMap((each) =>
        each.kind === "event" ? [[each.event.line, outcomeOf(each)] as const] : [],
      ),
  );
  const shown = step.kind === "event" ? step.event : null;
  const add = (): void => {
    const newest = Math.max(0, ...events.map(({ time }) => time));
    edit(insertEvent(scene.text, events.length, newest + 1000));
  };

  return (
    <SidePane
      title="Events"
      className="max-lg:max-h-112 lg:flex-[3_1_0]"
      tools={
        <>
          <IconButton icon={Plus} label="Add an event" onClick={add} />
          <IconButton
            icon={Trash2}
            label="Remove this step's event"
            disabled={!shown}
            onClick={() => edit(removeEvent(scene.text, events.indexOf(shown!)))}
          />
        </>
      }
    >
      <div className="min-h-0 flex-auto overflow-y-auto bg-well font-mono text-sm/5.5 -outline-offset-1 outline-accent has-focus-visible:outline-2">
        <div className="relative flex min-h-full">
          <div aria-hidden className="absolute inset-x-0 top-1.5">
            {Array.from({ length: lineCount }, (_, line) => (
              <div
                key={line}
                className={`flex h-5.5 items-center justify-between pr-3 ${faulty.has(line) ? "bg-down/12" : line === shown?.line ? "bg-hover" : ""}`}
              >
                <span
                  className={`w-7 text-right text-2xs ${faulty.has(line) ? "font-bold text-ink" : "text-muted"}`}
                >
                  {line + 1}
                </span>
                {outcomes.has(line) && <EventMark outcome={outcomes.get(line)!} />}
              </div>
            ))}
          </div>
          <textarea
            aria-label="Events, in order of arrival"
            aria-describedby={`${id}-form ${id}-faults`}
            aria-invalid={faults.length > 0}
            value={scene.text}
            rows={lineCount + 1}
            wrap="off"
            placeholder="6.5 A 104"
            autoCapitalize="off"
            autoComplete="off"
            spellCheck={false}
            className="relative mr-7 ml-10 min-w-0 flex-1 resize-none py-1.5 outline-none [scrollbar-width:none] placeholder:text-muted"
            onChange={({ target: { value, selectionStart } }) =>
              edit({ text: value, line: value.slice(0, selectionStart).split("\n").length - 1 })
            }
          />
        </div>
      </div>
      <div
        id={`${id}-faults`}
        role="alert"
        className="shrink-0 space-y-1 border-t px-3 py-1.5 wrap-anywhere text-down empty:hidden"
      >
        {faults.slice(0, FAULTS_SHOWN_MAX).map(({ line, message }) => (
          <p key={line}>{message}</p>
        ))}
        {faults.length > FAULTS_SHOWN_MAX && <p>And {faults.length - FAULTS_SHOWN_MAX} more.</p>}
      </div>
      <p id={`${id}-form`} className="shrink-0 border-t px-3 py-1.5 text-2xs text-muted">
        One to a line, as they arrive: <span className="text-ink">time in seconds, key, price</span>
        . Add <code className="text-ink">x2</code> for a quantity, or{" "}
        <code className="text-ink">@7</code> for when it arrives.
      </p>
    </SidePane>
  );
}
