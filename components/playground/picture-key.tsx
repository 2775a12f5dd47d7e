import type { ReactNode } from "react";
import { LATE_OUTCOMES } from "../ui/outcome-mark";
import { EventMark, outcomeLabel, STATE_LOOKS, StateMark } from "./looks";

const ITEM = "flex items-center gap-1";

export function PictureKey(): ReactNode {
  return (
    <footer className="flex min-h-7 shrink-0 flex-wrap items-center justify-between gap-x-6 gap-y-1 border-t bg-panel px-3 py-1 text-2xs text-muted">
      <p>
        Drag an event sideways to change its time, or up and down to change when it arrives.
        Double-click to add one.
      </p>
      <ul aria-label="Key to the picture" className="flex flex-wrap gap-x-3.5 gap-y-0.5">
        {(["on-time", ...LATE_OUTCOMES] as const).map((outcome) => (
          <li key={outcome} className={ITEM}>
            <EventMark outcome={outcome} /> {outcomeLabel(outcome)}
          </li>
        ))}
        {(["open", "fired", "closed"] as const).map((state) => (
          <li key={state} className={ITEM}>
            <StateMark state={state} /> {STATE_LOOKS[state].label}
          </li>
        ))}
        <li className={ITEM}>
          <svg width={10} height={10} aria-hidden>
            <path d="M2 0v5h6v5" className="fill-none stroke-watermark stroke-[1.5]" />
          </svg>
          Watermark
        </li>
      </ul>
    </footer>
  );
}
