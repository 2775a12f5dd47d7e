import { type ReactNode, useMemo, useRef, useState } from "react";
import { axisEndOf, timeAxis, windowLanesOf } from "../../lib/playground/layout";
import { useSize } from "../ui/use-element";
import { ArrivalRows } from "./arrival-rows";
import { EventHandles } from "./event-handles";
import { useKeptInView } from "./use-kept-in-view";
import type { SceneControls } from "./use-scene";
import { WindowStrip } from "./window-strip";

const ROW_HEIGHT = { least: 24, most: 56 };
/** Below this width, outcomes are shown by their marks alone. */
const ROOMY_WIDTH = 520;

/** Event time runs across, and arrival down. Events and the watermark fall into the windows below. */
export function Picture({ controls }: { controls: SceneControls }): ReactNode {
  const { walk, scene, events } = controls;
  const box = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(box);
  useKeptInView(box, width > 0 ? scene.step : -1);
  const lanes = useMemo(() => windowLanesOf(walk), [walk]);
  const wantedEndMs = useMemo(() => axisEndOf(walk), [walk]);
  // An axis that followed a dragged event would run away from under the pointer.
  const [heldEndMs, setHeldEndMs] = useState<number | null>(null);

  const isRoomy = width >= ROOMY_WIDTH;
  const axis = timeAxis(
    heldEndMs ?? wantedEndMs,
    events.some((event) => event.hasArrival) ? 68 : 44,
    width - (isRoomy ? 112 : 20),
  );
  const rows = walk.steps.length - 1;
  const rowHeight = Math.min(
    ROW_HEIGHT.most,
    Math.max(ROW_HEIGHT.least, Math.floor(height / rows)),
  );
  const frame = { axis, width, height: Math.max(height, rows * rowHeight), rowHeight, isRoomy };

  return (
    <div
      role="group"
      aria-label="Events by time and arrival"
      className="flex flex-1 flex-col select-none"
    >
      <div
        ref={box}
        className="h-64 overflow-x-hidden overflow-y-auto lg:h-auto lg:min-h-24 lg:flex-[1_1_0]"
      >
        {width > 0 && (
          <EventHandles
            controls={controls}
            frame={frame}
            onDrag={(isOn) => setHeldEndMs(isOn ? axis.endMs : null)}
          >
            <ArrivalRows walk={walk} at={scene.step} frame={frame} />
          </EventHandles>
        )}
      </div>
      {width > 0 && <WindowStrip walk={walk} at={scene.step} frame={frame} lanes={lanes} />}
    </div>
  );
}
