import { ChevronsRight, LoaderCircle, Pause, Play } from "lucide-react";
import { Slider } from "radix-ui";
import type { KeyboardEvent, ReactNode } from "react";
import { formatDay, formatTime } from "../../lib/format/times";
import { describeMoment } from "../../lib/rewind/describe-moment";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { mayChangeServer, isRewound } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";
import { Select } from "../ui/select";
import { Steppers } from "./steppers";
import { TimeField } from "./time-field";

const SPEEDS = [0.1, 1, 10, 60, 600];
/** Page Up and Page Down move by this share of the bar. */
const PAGE_SHARE = 0.02;

interface BarTimes {
  at: number;
  from: number;
  to: number;
}

function Track({ at, from, to }: BarTimes): ReactNode {
  const { rewind } = useServices();
  const clock = useDashboard(({ view }) => view.clock);
  const goTo = (time: number): void =>
    rewind.goTo({ at: Math.round(Math.max(from, Math.min(to, time))) });
  const onKeyDown = (event: KeyboardEvent): void => {
    const action = {
      ArrowLeft: () => rewind.step(-1),
      ArrowRight: () => rewind.step(1),
      // The thumb can be at an end already, while the link names a moment beyond it.
      Home: () => goTo(from),
      End: () => goTo(to),
      PageDown: () => goTo(at - PAGE_SHARE * (to - from)),
      PageUp: () => goTo(at + PAGE_SHARE * (to - from)),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  };
  const edge = (time: number): string =>
    `${formatDay(from, clock) === formatDay(to, clock) ? "" : `${formatDay(time, clock)} `}${formatTime(time, clock)}`;
  return (
    <div className="flex items-center gap-2 text-2xs whitespace-nowrap text-muted">
      {edge(from)}
      <Slider.Root
        className="relative flex h-5 flex-1 cursor-pointer touch-none items-center select-none max-md:h-7"
        value={[Math.max(from, Math.min(to, at))]}
        min={from}
        max={Math.max(to, from + 1)}
        onValueChange={([time = at]) => goTo(time)}
        onKeyDown={onKeyDown}
      >
        <Slider.Track className="relative h-[3px] flex-1 rounded-full bg-edge">
          <Slider.Range className="absolute h-full rounded-full bg-accent" />
        </Slider.Track>
        <Slider.Thumb
          aria-label="Moment"
          aria-valuetext={`${formatDay(at, clock)} ${formatTime(at, clock, 1)}`}
          className="block size-3.5 rounded-full border-2 border-accent bg-panel outline-offset-2"
        />
      </Slider.Root>
      {edge(to)}
    </div>
  );
}

/** The bar spans only what has been read of a recording. */
function ReadTheRest(): ReactNode {
  const { actions } = useServices();
  const isOffered = useDashboard((state) => {
    const { playback, source } = state.status ?? {};
    const isOver = source?.state === "ended" || source?.state === "failed";
    return (
      mayChangeServer(state) &&
      !!playback &&
      !isOver &&
      !(playback.speed === "max" && playback.playing)
    );
  });
  if (!isOffered) return null;
  return (
    <Button
      title="Reads all of the recording now, for every viewer, so that the bar reaches its end"
      onClick={() => actions.report(actions.setPlayback({ speed: "max", playing: true }))}
    >
      Read the rest
    </Button>
  );
}

function OpenTimeBar(): ReactNode {
  const words = useWords();
  const { rewind } = useServices();
  const { place, failure, isPlaying, speed } = useDashboard((state) => state.rewind);
  const isReplaying = useDashboard((state) => state.isReplaying);
  const wanted = useDashboard(({ view }) => view.moment?.at);
  const clock = useDashboard(({ view }) => view.clock);
  const to = useDashboard(({ status }) => status?.now ?? 0);
  const isRecording = useDashboard(({ status }) => !!status?.playback);
  const from = place?.first.at ?? to;
  const times = { from, to, at: wanted ?? place?.at ?? from };
  const speeds = SPEEDS.includes(speed) ? SPEEDS : [speed, ...SPEEDS];
  return (
    <section
      aria-label="Time bar"
      aria-busy={isReplaying}
      className="sticky bottom-0 z-30 flex shrink-0 flex-wrap items-center gap-x-1.5 gap-y-1 border-t border-accent/60 bg-raised px-2 py-1"
    >
      <IconButton
        icon={isPlaying ? Pause : Play}
        label={isPlaying ? "Stop playing" : "Play from here"}
        className="text-accent!"
        onClick={() => (isPlaying ? rewind.stop() : rewind.play())}
      />
      <Select
        aria-label="Speed of play"
        className="w-17 shrink-0"
        value={String(speed)}
        options={speeds.map((each) => [String(each), `${each}×`] as const)}
        onChange={(text) => rewind.setSpeed(Number(text))}
      />
      <TimeField {...times} />
      <div className="min-w-0 flex-1 basis-80 px-1.5 max-lg:order-first max-lg:basis-full">
        <p className="flex items-center gap-1.5 text-2xs text-soft max-md:min-h-8 max-md:items-start">
          <strong className="font-semibold text-accent">Rewound</strong>
          <span
            role="status"
            aria-live={isPlaying ? "off" : "polite"}
            className={`min-w-0 max-md:wrap-anywhere md:truncate ${failure ? "text-down" : ""}`}
          >
            {failure ?? (place && describeMoment(place, clock, words))}
          </span>
          {/* Most steps are over before it shows. */}
          <span
            className={`ml-auto transition-opacity ${isReplaying && !isPlaying ? "delay-500" : "opacity-0 duration-0"}`}
          >
            {isReplaying && (
              <LoaderCircle size={12} aria-hidden className="motion-safe:animate-spin" />
            )}
          </span>
        </p>
        <Track {...times} />
      </div>
      <div className="contents max-md:*:order-last">
        <Steppers />
      </div>
      <div className="ml-auto flex gap-1.5">
        <ReadTheRest />
        <Button look="primary" onClick={() => rewind.goTo(undefined)}>
          {isRecording ? "Leave rewind" : "Return to live"}{" "}
          <ChevronsRight size={14} aria-hidden className="max-md:hidden" />
        </Button>
      </div>
    </section>
  );
}

export function TimeBar(): ReactNode {
  return useDashboard(isRewound) && <OpenTimeBar />;
}
