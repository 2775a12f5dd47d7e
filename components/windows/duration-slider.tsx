import { type ReactNode, useId, useRef, useState } from "react";
import { formatDuration, parseDuration } from "../../engine/time/duration";
import type { WindowEntry } from "../../lib/api/windows";
import { formatExactSpan } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { tryMeanwhile } from "../../lib/store/tried";
import { settingsOf } from "../../lib/windows/entries";
import { SETTING_HELP } from "../../lib/windows/kinds";
import { TypedInput, useTyped } from "../ui/typed-input";
import { WatermarkSlider } from "../ui/watermark-slider";

const STOPS_MS = [
  0, 25, 50, 100, 150, 250, 500, 750, 1000, 1500, 2000, 2500, 3000, 4000, 5000, 7500, 10_000,
  15_000, 20_000, 30_000, 60_000, 120_000, 300_000,
];

interface DurationSliderProps {
  entry: WindowEntry;
  /** The series that tells what an `auto` delay now is. */
  seriesKey: string;
  setting: "delay" | "lateness";
  label: string;
  /** The id of a note that says what it does. */
  describedBy?: string;
}

/** Round values by slider, and any value by typing. In a narrow card beside others, the label goes above the slider. */
export function DurationSlider(props: DurationSliderProps): ReactNode {
  const { say } = useWords();
  const { entry, seriesKey, setting, label, describedBy } = props;
  const { actions, store } = useServices();
  const applies = setting === "delay" || entry.time !== "processing";
  const disabled = entry.fixed || !applies;
  const id = useId();
  // The value being dragged to, so that the thumb doesn't wait for the server's answers.
  const [moved, setMoved] = useState<string | null>(null);
  const value = moved ?? entry[setting];
  // An emptied field is on its way to another value, so it changes nothing.
  const typed = useTyped(value, (text) =>
    text ? actions.windows.change(entry, { [setting]: text }) : undefined,
  );
  const drag = useRef<object>(undefined);
  const isAuto = value.startsWith("auto");
  const autoMs = useDashboard(({ series }) =>
    isAuto ? series[seriesKey]?.progress.delay : undefined,
  );
  const valueMs = isAuto
    ? (autoMs ?? settingsOf(entry).delayMs)
    : (parseDuration(value) ?? Infinity);

  const move = ([stop = 0]: number[]): void => {
    const text = formatDuration(STOPS_MS[stop]!);
    setMoved(text);
    const change = actions.windows.change(entry, { [setting]: text }, { gesture: drag.current });
    tryMeanwhile(store, entry, { [setting]: text }, change);
    actions.report(change.finally(() => setMoved((now) => (now === text ? null : now))));
  };

  return (
    <div
      className="relative flex min-w-0 items-center gap-x-2.5 lg:@max-sm:grid lg:@max-sm:grid-cols-[1fr_auto] lg:@max-sm:gap-x-1.5"
      title={say(SETTING_HELP[setting])}
    >
      <div
        className={`shrink-0 max-lg:@max-sm:w-12 lg:@max-sm:flex lg:@max-sm:w-auto lg:@max-sm:gap-1 lg:@max-sm:text-2xs/3 ${isAuto ? "w-11 leading-3" : ""}`}
      >
        <label htmlFor={id} className="block text-muted">
          {label}
        </label>
        {isAuto && (
          <p
            title="The delay as it is now. Dragging the slider fixes it."
            className="h-3 text-2xs/3 whitespace-nowrap text-watermark contain-[size_layout]"
          >
            {autoMs !== undefined && formatExactSpan(autoMs)}
          </p>
        )}
      </div>
      <WatermarkSlider
        value={[STOPS_MS.findLastIndex((ms) => ms <= valueMs)]}
        max={STOPS_MS.length - 1}
        disabled={disabled}
        className="lg:@max-sm:row-start-2 lg:@max-sm:h-3.5"
        onPointerDown={() => (drag.current = {})}
        onKeyDown={({ repeat }) => repeat || (drag.current = {})}
        onValueChange={move}
        thumb={{
          "aria-label": label,
          "aria-describedby": describedBy,
          "aria-valuetext":
            autoMs === undefined ? value : `${value}, now ${formatExactSpan(autoMs)}`,
        }}
      />
      <TypedInput
        id={id}
        typed={typed}
        disabled={disabled}
        aria-describedby={typed.failure ? `${id}-note` : undefined}
        className="h-6 min-w-16 text-right lg:@max-sm:row-span-2 lg:@max-sm:min-w-12 lg:@max-sm:px-1"
        style={{ width: `${Math.min(12, value.length) + 2}ch` }}
      />
      {typed.failure && (
        <p
          id={`${id}-note`}
          role="alert"
          className="floating absolute right-0 bottom-8 left-0 z-20 px-2.5 py-1.5 wrap-anywhere text-down"
        >
          {typed.failure}
        </p>
      )}
    </div>
  );
}
