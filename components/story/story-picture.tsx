import { type ReactNode, useRef, useState } from "react";
import type { Settings } from "../../engine/queries/definition";
import type { EventRole, Story, StoryEvent } from "../../engine/queries/story/story";
import { timeTicks } from "../../lib/charts/ticks";
import { useDashboard, useWords } from "../../lib/store/context";
import { closeUpFrame, wholeFrame } from "../../lib/story/geometry";
import { ChartFrame } from "../charts/chart-frame";
import { LATE_OUTCOMES, OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { Segmented } from "../ui/segmented";
import { useSize } from "../ui/use-element";
import { EventRing, StoryMarks } from "./story-marks";

const FRAMES = [
  ["whole", "Whole"],
  ["close-up", "Its firing"],
] as const;
const TIME_LABEL_PX = { across: 80, up: 48 };
const DIGIT_PX = 6.4;

interface StoryPictureProps {
  story: Story;
  settings: Settings;
  /** The event of the step that is being read. */
  pointed: StoryEvent | null;
}

function StoryKey({ story }: { story: Story }): ReactNode {
  const has = (wanted: EventRole): boolean => story.cells.some(({ role }) => role === wanted);
  const entries: (readonly [ReactNode, string] | false)[] = [
    has("on-time") && [<i key="" className="size-1.5 rounded-full bg-accent" />, "On time"],
    ...LATE_OUTCOMES.filter(has).map(
      (each) => [<OutcomeMark key="" outcome={each} />, OUTCOME_LOOKS[each].label] as const,
    ),
    story.watermarks.length > 0 && [<i key="" className="h-0.5 w-3 bg-watermark" />, "Watermark"],
    has("other") && [
      <i key="" className="size-1 rounded-full bg-on-time" />,
      "Others that moved it",
    ],
  ];
  return (
    <ul aria-label="Key" className="flex flex-1 flex-wrap gap-x-3">
      {entries.map(
        (entry) =>
          entry && (
            <li key={entry[1]} className="flex items-center gap-1.5">
              {entry[0]} {entry[1]}
            </li>
          ),
      )}
    </ul>
  );
}

/** A window's events by event time against arrival, with the watermark's way through them. */
export function StoryPicture({ story, settings, pointed }: StoryPictureProps): ReactNode {
  const { say } = useWords();
  const box = useRef<HTMLDivElement>(null);
  const size = useSize(box);
  const clock = useDashboard(({ view }) => view.clock);
  const [framing, setFraming] = useState<(typeof FRAMES)[number][0]>("whole");
  const closeUp = closeUpFrame(story, settings);
  const { arrivals, times } = (framing === "close-up" && closeUp) || wholeFrame(story);
  const timeAxis = timeTicks(times.from, times.to, size.height / TIME_LABEL_PX.up, clock);
  const digits = Math.max(9, ...timeAxis.values.map((time) => timeAxis.label(time).length));
  const axisWidth = Math.ceil(digits * DIGIT_PX) + 10;
  const across = (size.width - axisWidth) / TIME_LABEL_PX.across;
  return (
    <div className="flex min-w-0 flex-1 flex-col pb-1 text-2xs text-muted max-lg:min-h-88">
      <div className="flex min-h-8 items-center gap-3 py-0.5 pr-2 pl-3">
        <StoryKey story={story} />
        {closeUp && (
          <Segmented label="Part shown" value={framing} options={FRAMES} onChange={setFraming} />
        )}
        <span className="self-end font-medium whitespace-nowrap text-soft">
          {settings.time === "event" || story.window.seq ? "Event time" : "Arrival"} ↑
        </span>
      </div>
      <div
        ref={box}
        role="img"
        aria-label={say(
          "Its trades by event time against arrival. The steps beside it tell the same.",
        )}
        className="relative flex-1"
      >
        {size.width > 0 && (
          <ChartFrame
            {...size}
            axisWidth={axisWidth}
            padding={{ top: 14, bottom: 0 }}
            x={{
              domain: [arrivals.from, arrivals.to],
              ...timeTicks(arrivals.from, arrivals.to, across, clock),
            }}
            y={{ domain: [times.from, times.to], ...timeAxis }}
          >
            {(scales) => (
              <svg width={scales.width} height={scales.height}>
                <StoryMarks {...{ story, settings, scales }} />
                {pointed && <EventRing event={pointed} {...{ settings, scales }} />}
              </svg>
            )}
          </ChartFrame>
        )}
        <span className="absolute right-2 bottom-0.5 font-medium text-soft">Arrival →</span>
      </div>
    </div>
  );
}
