import {
  type KeyboardEvent,
  type MouseEvent,
  type PointerEvent,
  type ReactNode,
  useRef,
} from "react";
import {
  insertEvent,
  removeEvent,
  reorderEvent,
  retimeEvent,
} from "../../lib/playground/event-edits";
import { TYPED_TIME_MAX } from "../../lib/playground/event-lines";
import { type PictureFrame, rowMiddle } from "../../lib/playground/layout";
import { eventName } from "../../lib/playground/sentences";
import { outcomeOf } from "../../lib/playground/steps";
import { outcomeLabel } from "./looks";
import type { SceneControls } from "./use-scene";

/** A pointer that has moved this far is dragging, along whichever axis it has moved more. */
const DRAG_PIXELS_MIN = 5;
const KEY_STEPS_PER_AXIS = 20;

/** Each move edits the text as it was at the start, so that a drag there and back changes nothing. */
interface EventDrag {
  index: number;
  text: string;
  from: { x: number; y: number };
  /** Of each event's row. */
  middles: number[];
  along: "time" | "arrival" | null;
}

interface EventHandlesProps {
  controls: SceneControls;
  frame: PictureFrame;
  onDrag: (isOn: boolean) => void;
  /** The picture that the handles lie over. */
  children: ReactNode;
}

/** Lets a mouse, a finger or the keys move, add and remove events. */
export function EventHandles({ controls, frame, onDrag, children }: EventHandlesProps): ReactNode {
  const { walk, scene, edit, goTo } = controls;
  const { axis, rowHeight } = frame;
  const surface = useRef<HTMLDivElement>(null);
  const drag = useRef<EventDrag | null>(null);
  const handles = walk.steps.flatMap((step, at) =>
    step.kind === "event" ? { step, at, y: rowMiddle(frame, at) } : [],
  );

  const pointOf = ({ clientX, clientY }: MouseEvent): EventDrag["from"] => {
    const { left, top } = surface.current!.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  const focus = (index: number): void => {
    const sliders = surface.current!.querySelectorAll<HTMLElement>("[role=slider]");
    sliders[index]?.focus({ preventScroll: true });
  };

  const startDrag = (pointer: PointerEvent, index: number): void => {
    if (pointer.button !== 0) return;
    pointer.currentTarget.setPointerCapture(pointer.pointerId);
    const middles = handles.map(({ y }) => y);
    drag.current = { index, text: scene.text, from: pointOf(pointer), middles, along: null };
    goTo(handles[index]!.at);
    onDrag(true);
  };
  const moveDrag = (pointer: PointerEvent): void => {
    if (!drag.current) return;
    const { index, text, from, middles } = drag.current;
    const { x, y } = pointOf(pointer);
    const [across, down] = [Math.abs(x - from.x), Math.abs(y - from.y)];
    if (Math.max(across, down) >= DRAG_PIXELS_MIN)
      drag.current.along ??= across > down ? "time" : "arrival";
    if (drag.current.along === "time") edit(retimeEvent(text, index, axis.timeAt(x)));
    if (drag.current.along !== "arrival") return;
    const distances = middles.map((middle) => Math.abs(middle - y));
    const nearest = distances.indexOf(Math.min(...distances));
    edit(reorderEvent(text, index, nearest));
    focus(nearest);
  };
  const endDrag = (): void => {
    drag.current = null;
    onDrag(false);
  };

  const onKey = (press: KeyboardEvent, index: number): void => {
    if (press.altKey || press.metaKey || press.ctrlKey) return;
    const { step, at } = handles[index]!;
    const stepMs = press.shiftKey ? axis.snapMs : keyStepMs(axis.endMs);
    const retime = (byMs: number): void =>
      edit(retimeEvent(scene.text, index, step.event.time + byMs));
    const reorder = (to: number): void => {
      if (!handles[to]) return;
      edit(reorderEvent(scene.text, index, to));
      focus(to);
    };
    const remove = (): void => {
      edit(removeEvent(scene.text, index));
      if (index === handles.length - 1) focus(index - 1);
    };
    const action = {
      ArrowLeft: () => retime(-stepMs),
      ArrowRight: () => retime(stepMs),
      ArrowUp: () => reorder(index - 1),
      ArrowDown: () => reorder(index + 1),
      Delete: remove,
      Backspace: remove,
      Enter: () => goTo(at),
    }[press.key];
    if (action) press.preventDefault();
    action?.();
  };

  const add = (click: MouseEvent): void => {
    const { x, y } = pointOf(click);
    edit(insertEvent(scene.text, handles.filter((handle) => handle.y < y).length, axis.timeAt(x)));
  };

  return (
    <div
      ref={surface}
      className="relative touch-manipulation"
      onPointerMove={moveDrag}
      onLostPointerCapture={endDrag}
    >
      <div onClick={(click) => goTo(Math.ceil(pointOf(click).y / rowHeight))} onDoubleClick={add}>
        {children}
      </div>
      {handles.map(({ step, at, y }, index) => (
        <div
          key={index}
          role="slider"
          tabIndex={0}
          aria-label={`Event ${index + 1}`}
          aria-description="Left and right change its time, up and down its order. Delete removes it."
          aria-valuemin={0}
          aria-valuemax={TYPED_TIME_MAX / 1000}
          aria-valuenow={step.event.time / 1000}
          aria-valuetext={
            eventName(walk, step) + (at <= scene.step ? `, ${outcomeLabel(outcomeOf(step))}` : "")
          }
          className="absolute size-6 -translate-1/2 cursor-grab touch-none rounded-full hover:bg-ink/10 active:cursor-grabbing pointer-coarse:w-10"
          style={{ left: axis.x(step.event.time) + 0.5, top: y }}
          onPointerDown={(pointer) => startDrag(pointer, index)}
          onKeyDown={(press) => onKey(press, index)}
        />
      ))}
    </div>
  );
}

/** Half a second on an axis of a few seconds, and ten times that on one ten times as long. */
function keyStepMs(axisEndMs: number): number {
  return Math.max(1, 5 * 10 ** Math.floor(Math.log10(axisEndMs / KEY_STEPS_PER_AXIS)));
}
