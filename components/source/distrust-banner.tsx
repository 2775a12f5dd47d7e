import { OctagonAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Status } from "../../lib/api/status";
import { formatExact, plural } from "../../lib/format/numbers";
import { Button } from "../ui/button";
import { Modal } from "../ui/overlays";
import { Banner } from "./banner";

function RejectedRecords({ status: { rejected, rejections } }: { status: Status }): ReactNode {
  return (
    <Modal
      title="Rejected records"
      className="w-2xl"
      trigger={<Button className="h-6! max-sm:ml-5.5">See rejected records</Button>}
    >
      <p className="px-4 py-3 text-soft">
        {plural(rejected, "record")} could not be read, and no window counts{" "}
        {rejected === 1 ? "it" : "them"}.
        {rejections.length < rejected && ` These are the newest ${formatExact(rejections.length)}.`}
      </p>
      <ul
        tabIndex={0}
        aria-label="Records"
        className="divide-y overflow-y-auto border-t outline-none!"
      >
        {rejections.map(({ place, cause, text }, index) => (
          <li key={index} className="space-y-1 px-4 py-2 wrap-anywhere">
            <p className="text-soft">
              <b className="font-medium text-ink">{place}:</b> {cause}
            </p>
            {text && <code className="block text-2xs text-muted">{text}</code>}
          </li>
        ))}
      </ul>
    </Modal>
  );
}

/** It can't be dismissed, as the charts under it look as sound as any. */
export function DistrustBanner({ status }: { status: Status }): ReactNode {
  if (status.distrust === undefined) return null;
  // The sentence has a heading of its own, up to the first colon.
  const cut = status.distrust.indexOf(": ") + 1;
  return (
    <Banner
      tone="bad"
      icon={OctagonAlert}
      title={status.distrust.slice(0, cut)}
      details={[status.distrust.slice(cut).trim()]}
    >
      {status.rejected > 0 && <RejectedRecords status={status} />}
    </Banner>
  );
}
