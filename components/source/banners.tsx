import { CircleAlert, FileUp, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import type { Status } from "../../lib/api/status";
import { unfollowedPageSymbol } from "../../lib/source/symbols";
import { useDashboard } from "../../lib/store/context";
import { Button } from "../ui/button";
import { ProgressBar } from "../ui/notes";
import { Banner } from "./banner";
import { DistrustBanner } from "./distrust-banner";
import { PastDayBanners } from "./past-day-banners";
import { PlaybackBanner } from "./playback-banner";
import { IsStale, SimulatedBanner, SourceBanners } from "./source-banners";
import { UnfollowedBanner } from "./unfollowed-banner";
import { useNotices } from "./use-notices";

function StorageBanner({ status: { storage } }: { status: Status }): ReactNode {
  const { shown, dismiss } = useNotices(storage.notices);
  const text = shown.join(" ");
  if (!text) return null;
  if (!text.startsWith("Nothing is being saved"))
    return (
      <Banner
        tone="warn"
        icon={CircleAlert}
        title="Storage:"
        details={[text]}
        onDismiss={dismiss}
      />
    );
  // The server's notice has a heading of its own, up to the first colon.
  const cut = text.indexOf(": ") + 1;
  return (
    <Banner
      tone="bad"
      icon={CircleAlert}
      title={text.slice(0, cut)}
      details={[text.slice(cut).trim()]}
      onDismiss={dismiss}
    />
  );
}

function UploadBanner(): ReactNode {
  const upload = useDashboard((state) => state.upload);
  if (!upload) return null;
  return (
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
  );
}

/**
 * Warns whenever the numbers are not live, not real or not saved. A warning waits until its cause has
 * lasted, and can be dismissed. The labels of simulated and recorded trades always stay.
 */
export function Banners(): ReactNode {
  const status = useDashboard((state) => state.status);
  const lost = useDashboard(({ connection }) => connection === "lost");
  const refusal = useDashboard((state) => state.refusal);
  const unfollowed = useDashboard(unfollowedPageSymbol);
  const cutOff = useNotices(lost ? [refusal ?? "What you see is not live. Trying again…"] : []);
  const hasLasted = useNotices(lost ? ["lost"] : []).shown.length > 0;
  const isCutOff = lost && cutOff.shown.length > 0;
  return (
    <section
      aria-label="Notices"
      tabIndex={-1}
      className={`shrink-0 bg-page normal-nums outline-none ${isCutOff ? "sticky top-0 z-30" : ""}`}
    >
      {isCutOff && (
        <Banner
          tone="bad"
          icon={Unplug}
          title="Cut off from the server."
          details={refusal ? [refusal] : cutOff.shown}
          onDismiss={cutOff.dismiss}
        />
      )}
      <UploadBanner />
      {status && <DistrustBanner status={status} />}
      {status && <PastDayBanners status={status} />}
      {status && (
        <IsStale key={status.tape} value={lost && hasLasted}>
          {status.source.simulated ? (
            <SimulatedBanner status={status} />
          ) : (
            <SourceBanners status={status} />
          )}
        </IsStale>
      )}
      {unfollowed && <UnfollowedBanner key={unfollowed} symbol={unfollowed} />}
      {status && <PlaybackBanner status={status} />}
      {status && <StorageBanner status={status} />}
    </section>
  );
}
