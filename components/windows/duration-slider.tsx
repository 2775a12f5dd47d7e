import { type ReactNode, useId, useState } from "react";
import { formatDuration, parseDuration } from "../../engine/time/duration";
import type { WindowEntry } from "../../lib/api/windows";
import { formatExactSpan } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { canEdit } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { SETTING_HELP } from "../../lib/windows/kinds";
import { DraftInput, useDraft } from "../ui/draft-input";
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

/** Round values by slider, and any value by typing. Both apply at once. */
export function DurationSlider(props: DurationSliderProps): ReactNode {
  const { say } = useWords();
  const { entry, seriesKey, setting, label, describedBy } = props;
  const { actions } = useServices();
  const applies = setting === "delay" || entry.time !== "processing";
  const disabled = !useDashboard(canEdit) || entry.fixed || !applies;
  const id = useId();
  // The value being dragged to, so that the thumb doesn't wait for the server's answers.
  const [moved, setMoved] = useState<string | null>(null);
  const value = moved ?? entry[setting];
  const draft = useDraft(value, (text) => actions.changeWindow(entry, { [setting]: text || null }));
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
    const change = actions.changeWindow(entry, { [setting]: text });
    actions.report(change.finally(() => setMoved((now) => (now === text ? null : now))));
  };

  return (
    <div className="relative flex min-w-0 items-center gap-2.5" title={say(SETTING_HELP[setting])}>
      <div className={`shrink-0 @max-sm:w-12 ${isAuto ? "w-11 leading-3" : ""}`}>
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
        onValueChange={move}
        thumb={{
          "aria-label": label,
          "aria-describedby": describedBy,
          "aria-valuetext":
            autoMs === undefined ? value : `${value}, now ${formatExactSpan(autoMs)}`,
        }}
      />
      <DraftInput
        id={id}
        draft={draft}
        disabled={disabled}
        aria-describedby={draft.failure ? `${id}-note` : undefined}
        className="h-6 w-16 text-right"
        style={isAuto ? { width: `${value.length + 1}ch` } : undefined}
      />
      {draft.failure && (
        <p
          id={`${id}-note`}
          role="alert"
          className="floating absolute right-0 bottom-8 left-0 z-20 px-2.5 py-1.5 wrap-anywhere text-down"
        >
          {draft.failure}
        </p>
      )}
    </div>
  );
}
