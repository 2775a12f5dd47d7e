import {
  ArrowDown,
  ArrowUp,
  Combine,
  CopyPlus,
  Ellipsis,
  Layers,
  Network,
  SlidersHorizontal,
  Terminal,
  Trash2,
} from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import type { WindowEntry } from "../../lib/api/windows";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { isDrafting, setCardView } from "../../lib/store/state";
import { type CardView, NOTHING_DROPPED } from "../../lib/store/view";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { marketComparison } from "../../lib/windows/markets";
import { IconButton } from "../ui/button";
import { Menu, MenuCheck, MenuHeading, MenuItem, MenuRule } from "../ui/menu";
import { Flyout } from "../ui/overlays";
import { CardDownloads } from "./card-downloads";
import { useMarketsCombined } from "./combine-setting";
import { CommandDialog, type CommandKind } from "./command-dialog";
import { DefinitionForm } from "./definition-form";
import { useOtherListings } from "./use-markets";

export interface CardProps {
  entry: WindowEntry;
  view: CardView;
  symbol: string | undefined;
}

export function OverlayMenu({ entry, view, symbol }: CardProps): ReactNode {
  const { hasAmounts } = useWords();
  const { store, actions } = useServices();
  const settings = settingsOf(entry);
  const listings = useOtherListings(settings, symbol);
  const combine = useMarketsCombined(settings);
  const windows = useDashboard((state) => state.windows);
  const toggle = (key: "dayVwap" | "volumeDelta", label: string): ReactNode => (
    <MenuCheck
      checked={view[key] === true}
      disabled={entry.fixed}
      onCheckedChange={(on) => setCardView(store, entry.id, { [key]: on })}
    >
      {label}
    </MenuCheck>
  );
  const comparison = (id: string, label: string, disabled = false): ReactNode => (
    <MenuCheck
      key={id}
      checked={view.compare === id}
      disabled={disabled}
      onCheckedChange={(on) => setCardView(store, entry.id, { compare: on ? id : undefined })}
    >
      {label}
    </MenuCheck>
  );
  return (
    <Menu trigger={<IconButton icon={Layers} label="Overlays" />}>
      {hasAmounts && (
        <>
          {toggle("dayVwap", "Daily VWAP with bands")}
          {toggle("volumeDelta", "Cumulative volume delta")}
          <MenuRule />
        </>
      )}
      {listings.length > 0 && (
        <>
          <MenuHeading>Other markets</MenuHeading>
          {listings.map((each) => comparison(marketComparison(each), `Lay ${each} over it`))}
          {!entry.fixed && combine && (
            <MenuItem
              icon={Combine}
              onSelect={() => actions.report(actions.windows.change(entry, { combine }))}
            >
              Combine each coin&apos;s markets
            </MenuItem>
          )}
          <MenuRule />
        </>
      )}
      <MenuHeading>Compare with</MenuHeading>
      {comparison(NOTHING_DROPPED, "Itself, with nothing dropped", entry.fixed)}
      {windows
        ?.filter(({ id }) => id !== entry.id)
        .map((other) => comparison(other.id, titleOf(other)))}
    </Menu>
  );
}

export function SettingsFlyout({ entry }: { entry: WindowEntry }): ReactNode {
  const { actions } = useServices();
  const goesToDraft = useDashboard(isDrafting);
  const note = entry.fixed
    ? "These are a Flink job's settings, and are fixed. To change them, submit a new job."
    : `A value applies when you press Enter or leave its field, to all kept history${goesToDraft ? ", in your own draft" : ""}.`;
  return (
    <Flyout
      title="Window settings"
      align="end"
      className="w-110 space-y-3 p-4 normal-nums"
      trigger={<IconButton icon={SlidersHorizontal} label="Settings" />}
    >
      <p className="text-soft">{note}</p>
      <DefinitionForm
        name={entry.name ?? ""}
        settings={settingsOf(entry)}
        disabled={entry.fixed}
        apply={(changes) => actions.windows.change(entry, changes)}
      />
    </Flyout>
  );
}

export function MoreMenu({ entry, symbol, position }: CardProps & { position: number }): ReactNode {
  const { hasAmounts } = useWords();
  const { actions } = useServices();
  const isLast = useDashboard(({ windows }) => windows?.at(-1)?.id === entry.id);
  const button = useRef<HTMLButtonElement>(null);
  const [command, setCommand] = useState<CommandKind | null>(null);
  const move = (by: number) => () => actions.report(actions.windows.move(entry.id, position + by));
  return (
    <>
      <Menu trigger={<IconButton ref={button} icon={Ellipsis} label="More" />}>
        <CardDownloads entry={entry} symbol={symbol} />
        <MenuRule />
        <MenuItem icon={Terminal} disabled={entry.fixed} onSelect={() => setCommand("run")}>
          Copy as command
        </MenuItem>
        {hasAmounts && (
          <MenuItem icon={Network} onSelect={() => setCommand("flink")}>
            Copy as Flink command
          </MenuItem>
        )}
        <MenuRule />
        <MenuItem icon={CopyPlus} onSelect={() => actions.report(actions.windows.duplicate(entry))}>
          Duplicate
        </MenuItem>
        <MenuItem icon={ArrowUp} disabled={position === 0} onSelect={move(-1)}>
          Move earlier
        </MenuItem>
        <MenuItem icon={ArrowDown} disabled={isLast} onSelect={move(1)}>
          Move later
        </MenuItem>
        <MenuItem
          icon={Trash2}
          disabled={entry.fixed}
          onSelect={() => actions.report(actions.windows.remove(entry))}
        >
          Remove
        </MenuItem>
      </Menu>
      {command && (
        <CommandDialog
          kind={command}
          settings={settingsOf(entry)}
          opener={button}
          onClose={() => setCommand(null)}
        />
      )}
    </>
  );
}
