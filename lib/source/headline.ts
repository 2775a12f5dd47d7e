import type { SourceState } from "../../engine/io/trade-source";
import type { Status } from "../api/status";
import { plural } from "../format/numbers";
import type { DashboardState } from "../store/state";
import { marketStatuses, shortLabel } from "./markets";
import { unfollowedPageSymbol } from "./symbols";

export type HeadlineState =
  SourceState | "partly-live" | "unfollowed" | "cut-off" | "simulated" | "playing" | "downloading";

export const STATE_NAMES: Record<HeadlineState, string> = {
  connecting: "Connecting",
  live: "Live",
  "partly-live": "Partly live",
  unfollowed: "Not followed",
  simulated: "Simulated",
  playing: "Playing",
  downloading: "Downloading",
  "catching-up": "Catching up",
  reconnecting: "Reconnecting",
  paused: "Paused",
  ended: "Ended",
  failed: "Failed",
  "cut-off": "Cut off",
};

/** What the top bar says of the source. */
export interface SourceHeadline {
  state: HeadlineState;
  label: string;
  /** Such a state is often over within a second. */
  mayPass: boolean;
}

const mayPass = ({ state }: { state: SourceState }): boolean =>
  state === "reconnecting" || state === "catching-up";

function labelOf(status: Status): string {
  const [own, ...others] = marketStatuses(status);
  return [own!.label, ...others.map(shortLabel)].join(" + ");
}

/** It is plain `live` only if trades are coming from every market and stream, and for the symbol shown. */
export function headlineOf(dashboard: DashboardState): SourceHeadline {
  const { status, connection } = dashboard;
  const label = status ? labelOf(status) : "";
  if (connection === "lost") return { state: "cut-off", label, mayPass: true };
  if (!status) return { state: "connecting", label, mayPass: false };
  const { source, playback } = status;
  if (source.download) return { state: "downloading", label, mayPass: false };
  if (source.state !== "live") return { state: source.state, label, mayPass: mayPass(source) };
  if (source.simulated) return { state: "simulated", label: "", mayPass: false };
  if (playback) return { state: "playing", label, mayPass: false };
  const symbol = unfollowedPageSymbol(dashboard);
  if (symbol) return { state: "unfollowed", label: symbol, mayPass: false };
  const behind = marketStatuses(status).filter(({ state }) => state !== "live");
  const silent = source.silentSymbols ?? [];
  if (behind.length === 0 && silent.length > 0) {
    const which = silent.length === 1 ? silent[0] : plural(silent.length, "symbol");
    return { state: "partly-live", label: `${which} silent`, mayPass: true };
  }
  if (behind.length === 0) return { state: "live", label, mayPass: false };
  const named = behind.map(
    (market) => `${shortLabel(market)} ${STATE_NAMES[market.state].toLowerCase()}`,
  );
  return { state: "partly-live", label: named.join(", "), mayPass: behind.every(mayPass) };
}
