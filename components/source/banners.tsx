import {
  CalendarDays,
  CircleAlert,
  FileUp,
  FlaskConical,
  Pause,
  Play,
  RefreshCw,
  RotateCcw,
  TriangleAlert,
  Unplug,
} from "lucide-react";
import type { ReactNode } from "react";
import type { Speed, Status } from "../../lib/api/status";
import { useDashboard, useServices } from "../../lib/store/context";
import { Button, IconButton } from "../ui/button";
import { ProgressBar } from "../ui/notes";
import { Segmented } from "../ui/segmented";
import { Banner } from "./banner";
import { BackToLive, PastDayBanners } from "./past-day-banners";
import { SOURCE_NAMES } from "./source-picker";

const SPEEDS = ["1", "10", "60", "600", "max"];
/** For a recording that was read at once. */
const AGAIN_SPEED = 60;

function Playback({
  status: { source, playback, readOnly, events, recordedDay },
}: {
  status: Status;
}): ReactNode {
  const { actions, rewind } = useServices();
  if (!playback || source.download) return null;
  const ended = source.state === "ended" || source.state === "failed";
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
          ? recordedDay
            ? "is a recording, and has ended."
            : "has ended."
          : "is a recording, not the market now.",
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
      {!ended && !readOnly && (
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

function SourceBanner({
  status: { source, offer, readOnly, playback },
}: {
  status: Status;
}): ReactNode {
  const { actions } = useServices();
  const { notices, state, progress } = source;
  if (source.simulated) {
    return (
      <Banner
        tone="warn"
        icon={FlaskConical}
        title="Simulated data."
        details={
          notices.length ? notices : ["These trades, and the klines before them, are made up."]
        }
      >
        {offer && !readOnly && (
          <Button
            look="primary"
            className="h-6!"
            onClick={() => actions.report(actions.switchSource(offer))}
          >
            Switch to {SOURCE_NAMES[offer]}
          </Button>
        )}
      </Banner>
    );
  }
  if (state === "failed")
    return (
      <Banner tone="bad" icon={CircleAlert} title="The source has failed." details={notices} />
    );
  if (state === "catching-up" && !playback) {
    return (
      <Banner
        tone="plain"
        icon={RefreshCw}
        title="Fetching missed trades."
        details={["New ones are held meanwhile, so that none is late.", ...notices]}
      >
        {progress !== undefined && <ProgressBar label="Missed trades fetched" share={progress} />}
      </Banner>
    );
  }
  if (notices.length === 0 || source.download) return null;
  // A notice that starts with the file's name would otherwise give it twice.
  const text = notices.join(" ");
  const isNamed = text.startsWith(`${source.label} `);
  const title = isNamed ? source.label : `${source.label}:`;
  const details = [isNamed ? text.slice(title.length + 1) : text];
  return <Banner tone="warn" icon={TriangleAlert} title={title} details={details} />;
}

function StorageBanner({ status: { storage } }: { status: Status }): ReactNode {
  const text = storage.notices.join(" ");
  if (!text) return null;
  if (storage.saving)
    return <Banner tone="warn" icon={CircleAlert} title="Storage:" details={[text]} />;
  // The server's notice has a heading of its own, up to the first colon.
  const cut = text.indexOf(": ") + 1;
  return (
    <Banner
      tone="bad"
      icon={CircleAlert}
      title={text.slice(0, cut)}
      details={[text.slice(cut).trim()]}
    />
  );
}

/** Warns whenever the numbers are not live, not real or not saved. No banner can be dismissed. */
export function Banners(): ReactNode {
  const status = useDashboard((state) => state.status);
  const lost = useDashboard(({ connection }) => connection === "lost");
  const refusal = useDashboard((state) => state.refusal);
  const upload = useDashboard((state) => state.upload);
  return (
    <section
      aria-label="Notices"
      className={`shrink-0 bg-page normal-nums ${lost ? "sticky top-0 z-30" : ""}`}
    >
      {lost && (
        <Banner
          tone="bad"
          icon={Unplug}
          title="Cut off from the server."
          details={[refusal ?? "What you see is not live. Trying again…"]}
        />
      )}
      {upload && (
        <Banner
          tone="plain"
          icon={FileUp}
          title={upload.name}
          details={[upload.share < 1 ? "is being sent." : "is being opened."]}
        >
          <ProgressBar label="Sent" share={upload.share} />
          {upload.share < 1 && (
            <Button look="quiet" className="h-6!" onClick={upload.cancel}>
              Cancel
            </Button>
          )}
        </Banner>
      )}
      {status && <PastDayBanners status={status} />}
      {status && <SourceBanner status={status} />}
      {status && <Playback status={status} />}
      {status && <StorageBanner status={status} />}
    </section>
  );
}
