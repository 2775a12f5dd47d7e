import { CalendarDays, ChevronDown, FileUp, HardDrive } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import type { SourceState } from "../../engine/io/trade-source";
import type { SourceChoice } from "../../lib/api/status";
import { useDashboard, useServices } from "../../lib/store/context";
import { canEdit } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Menu, MenuCheck, MenuHeading, MenuItem, MenuRule } from "../ui/menu";
import { PastDayDialog } from "./past-day-dialog";
import { TapesDialog } from "./tapes-dialog";

export const SOURCE_NAMES: Record<SourceChoice, string> = {
  binance: "Binance spot",
  "binance-futures": "Binance USD-M futures",
  "binance-us": "Binance.US",
  simulator: "Simulator (made-up trades)",
};

const STATES: Record<
  SourceState | "cut-off" | "simulated" | "playing" | "downloading",
  [text: string, dot: string]
> = {
  connecting: ["Connecting", "bg-warn"],
  live: ["Live", "bg-up"],
  simulated: ["Simulated", "bg-warn"],
  playing: ["Playing", "bg-accent"],
  downloading: ["Downloading", "bg-warn"],
  "catching-up": ["Catching up", "bg-warn"],
  reconnecting: ["Reconnecting", "bg-warn"],
  paused: ["Paused", "bg-muted"],
  ended: ["Ended", "bg-muted"],
  failed: ["Failed", "bg-down"],
  "cut-off": ["Cut off", "bg-down"],
};

export function SourcePicker(): ReactNode {
  const { actions } = useServices();
  const editable = useDashboard(canEdit);
  const kind = useDashboard(({ status }) => status?.source.kind);
  const label = useDashboard(({ status }) => status?.source.label);
  const state = useDashboard(({ status, connection }) => {
    if (connection === "lost") return "cut-off";
    if (status?.source.download) return "downloading";
    if (status?.source.state !== "live") return status?.source.state ?? "connecting";
    return status.source.simulated ? "simulated" : status.playback ? "playing" : "live";
  });
  const fileInput = useRef<HTMLInputElement>(null);
  const trigger = useRef<HTMLButtonElement>(null);
  const [dialog, setDialog] = useState<"past-day" | "tapes" | null>(null);
  const close = (): void => setDialog(null);
  const [text, dot] = STATES[state];
  return (
    <>
      <Menu
        align="start"
        trigger={
          <Button ref={trigger} look="quiet" className="min-w-0 shrink! px-2!">
            <span className="sr-only">Source:</span>
            <span className={`size-2 shrink-0 rounded-full ${dot}`} />
            <span className="text-ink">{text}</span>
            {state !== "simulated" && (
              <span className="max-w-56 truncate font-normal normal-nums max-sm:sr-only">
                {label}
              </span>
            )}
            <ChevronDown size={13} aria-hidden className="shrink-0 text-muted" />
          </Button>
        }
      >
        <MenuHeading>{editable ? "Source" : "Source (read-only)"}</MenuHeading>
        {Object.entries(SOURCE_NAMES).map(([source, name]) => (
          <MenuCheck
            key={source}
            checked={source === kind}
            disabled={!editable}
            onCheckedChange={(on) =>
              on && actions.report(actions.switchSource(source as SourceChoice))
            }
          >
            {name}
          </MenuCheck>
        ))}
        <MenuRule />
        <MenuItem icon={CalendarDays} disabled={!editable} onSelect={() => setDialog("past-day")}>
          Open a past day…
        </MenuItem>
        <MenuItem icon={FileUp} disabled={!editable} onSelect={() => fileInput.current!.click()}>
          Open a trade file, or drop one on the page
        </MenuItem>
        {editable && (
          <MenuItem icon={HardDrive} onSelect={() => setDialog("tapes")}>
            Stored trades…
          </MenuItem>
        )}
      </Menu>
      {dialog === "past-day" && <PastDayDialog opener={trigger} onClose={close} />}
      {dialog === "tapes" && <TapesDialog names={SOURCE_NAMES} opener={trigger} onClose={close} />}
      <input
        ref={fileInput}
        type="file"
        hidden
        onChange={({ target }) => {
          if (target.files?.[0]) actions.report(actions.uploadFile(target.files[0]));
          target.value = "";
        }}
      />
    </>
  );
}
