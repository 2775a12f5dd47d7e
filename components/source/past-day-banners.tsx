import { CircleAlert, Download } from "lucide-react";
import type { ReactNode } from "react";
import type { PastDayStatus, Status } from "../../lib/api/status";
import { formatBytes } from "../../lib/format/numbers";
import { useDashboard, useServices } from "../../lib/store/context";
import { mayChangeServer } from "../../lib/store/state";
import { Button } from "../ui/button";
import { ProgressBar } from "../ui/notes";
import { Banner } from "./banner";

export function BackToLive(): ReactNode {
  const { actions } = useServices();
  const mayChange = useDashboard(mayChangeServer);
  const isSimulator = useDashboard(
    ({ status }) => status?.recordingAside?.simulated ?? status?.recordedDay?.backToSimulator,
  );
  if (!mayChange || isSimulator === undefined) return null;
  return (
    <Button className="h-6!" onClick={() => actions.report(actions.backToLive())}>
      {isSimulator ? (
        <span>
          Back<span className="max-sm:sr-only"> to the simulator</span>
        </span>
      ) : (
        "Back to live"
      )}
    </Button>
  );
}

type DownloadingProps = Pick<PastDayStatus, "label" | "download" | "trouble"> & {
  children: ReactNode;
};

function Downloading({ label, download, trouble, children }: DownloadingProps): ReactNode {
  const { file = 0, files = 0, bytes = 0, size = null, share = 1 } = download ?? {};
  const figures = [
    files > 1 && `File ${file} of ${files}`,
    size !== null && `${formatBytes(bytes)} of ${formatBytes(size)}`,
  ];
  return (
    <Banner
      tone={trouble ? "warn" : "plain"}
      icon={Download}
      title={label}
      details={[download ? "is being downloaded." : "is being opened.", trouble ?? ""]}
    >
      {/* Outside the banner's text, which a screen reader would read out at each change. */}
      <div className="flex flex-wrap items-center gap-x-3 max-sm:pl-5.5">
        <span className="text-muted tabular-nums">{figures.filter(Boolean).join(" · ")}</span>
        <ProgressBar label="Downloaded" share={share} />
        {children}
      </div>
    </Banner>
  );
}

/** The download of the source itself, and that of a day which is to replace it. */
export function PastDayBanners({ status: { source, pastDay } }: { status: Status }): ReactNode {
  const { actions } = useServices();
  const mayChange = useDashboard(mayChangeServer);
  const cancel = (text: string): ReactNode =>
    mayChange && (
      <Button look="quiet" className="h-6!" onClick={() => actions.report(actions.cancelPastDay())}>
        {text}
      </Button>
    );
  return (
    <>
      {pastDay && !pastDay.failure && <Downloading {...pastDay}>{cancel("Cancel")}</Downloading>}
      {pastDay?.failure && (
        <Banner
          tone="bad"
          icon={CircleAlert}
          title={pastDay.label}
          details={["could not be opened.", pastDay.failure]}
        >
          {mayChange && (
            <Button className="h-6!" onClick={() => actions.report(actions.openPastDay(pastDay))}>
              Try again
            </Button>
          )}
          {cancel("Dismiss")}
        </Banner>
      )}
      {source.download && (
        <Downloading label={source.label} download={source.download} trouble={source.notices[0]}>
          <BackToLive />
        </Downloading>
      )}
    </>
  );
}
