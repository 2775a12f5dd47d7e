import { CalendarDays, ChevronDown, Ellipsis, FileCog, FileUp, HardDrive } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import { headlineOf, STATE_NAMES } from "../../lib/source/headline";
import { SOURCE_NAMES } from "../../lib/source/markets";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { openFile } from "../../lib/store/file-opener";
import { mayChangeServer, servedSentFile } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Menu, MenuItem, MenuRule } from "../ui/menu";
import { MarketItems, SourceItems } from "./market-items";
import { PastDayDialog } from "./past-day-dialog";
import { StateDot } from "./state-dot";
import { TapesDialog } from "./tapes-dialog";
import { useNotices } from "./use-notices";

/** The dot changes at once. The words wait until a break has lasted, since their width moves the tabs. */
function Headline(): ReactNode {
  const now = useDashboard(useShallow(headlineOf));
  const hasLasted = useNotices(now.mayPass ? ["break"] : []).shown.length > 0;
  const [said, setSaid] = useState(now);
  if (said !== now && (hasLasted || !now.mayPass)) setSaid(now);
  return (
    <>
      <StateDot state={now.state} />
      <span className="text-ink">{STATE_NAMES[said.state]}</span>
      {said.label && (
        <span className="max-w-56 truncate font-normal normal-nums max-sm:sr-only">
          {said.label}
        </span>
      )}
    </>
  );
}

export function SourcePicker(): ReactNode {
  const { say, hasAmounts } = useWords();
  const { store, actions } = useServices();
  const editable = useDashboard(mayChangeServer);
  const tape = useDashboard(({ status }) => status?.tape);
  const sent = useDashboard(servedSentFile);
  const fileInput = useRef<HTMLInputElement>(null);
  const trigger = useRef<HTMLButtonElement>(null);
  const [dialog, setDialog] = useState<"past-day" | "tapes" | null>(null);
  // Whoever came for plain events has no use for exchanges, but must be able to go back to one.
  const [showsExchanges, setShowsExchanges] = useState(false);
  const close = (): void => setDialog(null);
  return (
    <>
      <Menu
        align="start"
        trigger={
          <Button ref={trigger} look="quiet" className="min-w-0 shrink! px-2!">
            <span className="sr-only">Source:</span>
            <Headline key={tape} />
            <ChevronDown size={13} aria-hidden className="shrink-0 text-muted" />
          </Button>
        }
      >
        {!hasAmounts && !showsExchanges && (
          <MenuItem
            icon={Ellipsis}
            disabled={!editable}
            onSelect={(event) => {
              event.preventDefault();
              setShowsExchanges(true);
            }}
          >
            Other kinds of source
          </MenuItem>
        )}
        {(hasAmounts || showsExchanges) && (
          <>
            <SourceItems />
            <MarketItems />
            <MenuRule />
            <MenuItem
              icon={CalendarDays}
              disabled={!editable}
              onSelect={() => setDialog("past-day")}
            >
              Open a past day…
            </MenuItem>
          </>
        )}
        <MenuItem icon={FileUp} disabled={!editable} onSelect={() => fileInput.current!.click()}>
          Open {hasAmounts ? "a trade file" : "a file of events"}, or drop one on the page
        </MenuItem>
        {editable && sent && (
          <MenuItem icon={FileCog} onSelect={() => store.setState({ previewedFile: sent })}>
            Read this file another way…
          </MenuItem>
        )}
        {editable && (
          <MenuItem icon={HardDrive} onSelect={() => setDialog("tapes")}>
            {say("Stored trades…")}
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
          if (target.files?.[0]) actions.report(openFile(store, target.files[0]));
          target.value = "";
        }}
      />
    </>
  );
}
