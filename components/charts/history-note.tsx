import type { ReactNode } from "react";
import type { HistoryReport } from "../../engine/queries/rows";
import { useDashboard } from "../../lib/store/context";

interface HistoryNoteProps {
  id: string;
  /** The reports of the lines that lie over the card's own rows. */
  others?: (HistoryReport | undefined)[];
}

/** Says that klines are on their way, or why they are not. */
export function HistoryNote({ id, others = [] }: HistoryNoteProps): ReactNode {
  const own = useDashboard(({ series }) => series[id]?.history);
  const paused = useDashboard((state) => state.paused);
  const reports = [own, ...others];
  const failed = reports.find((report) => report?.state === "failed");
  if (failed) {
    return (
      <p role="status" className="wrap-anywhere text-warn">
        Klines failed to load. {paused && failed === own ? "Resume to try again" : "Trying again"}.{" "}
        <span className="text-muted">{failed.message}</span>
      </p>
    );
  }
  if (!reports.some((report) => report?.state === "loading")) return null;
  return (
    <p aria-busy className="text-muted transition-opacity delay-300 starting:opacity-0">
      Loading klines…
    </p>
  );
}
