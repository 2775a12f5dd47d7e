import { CalendarDays, FileUp, Pause, Play, RotateCcw } from "lucide-react";
import type { ReactNode } from "react";
import type { Speed, Status } from "../../lib/api/status";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { isDisconnected } from "../../lib/store/feed";
import { mayChangeServer } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";
import { ProgressBar } from "../ui/notes";
import { Segmented } from "../ui/segmented";
import { Banner } from "./banner";
import { BackToLive } from "./past-day-banners";

const SPEEDS = ["1", "10", "60", "600", "max"];
/** For a recording that was read at once. */
const AGAIN_SPEED = 60;

function describeAside(live: Status["recordingAside"]): string {
  if (!live || live.simulated) return "";
  if (live.state === "failed" || live.state === "ended") return `${live.label} has ${live.state}.`;
  return isDisconnected(live)
    ? `${live.label} is ${live.state}.`
    : `${live.label} is still being recorded.`;
}

export function PlaybackBanner({
  status: { source, playback, events, recordedDay, recordingAside },
}: {
  status: Status;
}): ReactNode {
  const { hasAmounts } = useWords();
  const { actions, rewind } = useServices();
  const mayChange = useDashboard(mayChangeServer);
  if (!playback || source.download) return null;
  const ended = source.state === "ended" || source.state === "failed";
  const [is, has] = /^[\d,]+ files$/.test(source.label) ? ["are", "have"] : ["is", "has"];
  const speed = String(playback.speed);
  const speeds = SPEEDS.includes(speed) ? SPEEDS : [speed, ...SPEEDS];
  const setSpeed = (text: string): void =>
    actions.report(
      actions.setPlayback({ speed: (text === "max" ? text : Number(text)) satisfies Speed }),
    );
  return (
    <Banner
      tone="plain"
      icon={recordedDay ? CalendarDays : FileUp}
      title={source.label}
      details={[
        ended
          ? `${recordedDay ? `${is} a recording, and ` : ""}${has} ended.`
          : `${is} a recording, not ${hasAmounts ? "the market now" : "a live stream"}.`,
        describeAside(recordingAside),
      ]}
    >
      {source.progress !== undefined && <ProgressBar label="Played" share={source.progress} />}
      {ended && events > 0 && (
        <Button
          className="h-6!"
          onClick={() =>
            rewind.playFromStart(playback.speed === "max" ? AGAIN_SPEED : playback.speed)
          }
        >
          <RotateCcw size={13} aria-hidden /> Play again
        </Button>
      )}
      {!ended && mayChange && (
        <>
          <IconButton
            icon={playback.playing ? Pause : Play}
            label={playback.playing ? "Pause the file" : "Play the file"}
            onClick={() => actions.report(actions.setPlayback({ playing: !playback.playing }))}
          />
          <Segmented
            label="Speed"
            value={speed}
            options={speeds.map((each) => [each, each === "max" ? "Max" : `${each}×`])}
            onChange={setSpeed}
          />
        </>
      )}
      <BackToLive />
    </Banner>
  );
}
