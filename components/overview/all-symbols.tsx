import { ArrowLeft, CirclePause, Workflow } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { isBars } from "../../engine/queries/definition";
import type { WindowEntry } from "../../lib/api/windows";
import { defaultWhich } from "../../lib/overview/choices";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { setView } from "../../lib/store/state";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { Button } from "../ui/button";
import { Placeholder } from "../ui/notes";
import { Segmented } from "../ui/segmented";
import { Select } from "../ui/select";
import { DisorderBadge } from "../windows/card-what-if";
import { OverviewBody } from "./overview-body";
import { ColumnHelp, FollowBusiest } from "./overview-controls";
import { setOverview } from "./use-overview";

const WHICH_OPTIONS = [
  ["previous", "Previous"],
  ["current", "Current"],
] as const;

/** Takes the cards' place, for the definition that the late-data panel shows. */
export function AllSymbols({ entry }: { entry: WindowEntry }): ReactNode {
  const { say } = useWords();
  const { store } = useServices();
  const settings = settingsOf(entry);
  const windows = useDashboard((state) => state.windows);
  const which = useDashboard(({ view }) => view.overview?.which) ?? defaultWhich(settings);
  const [search, setSearch] = useState("");
  const isOnGrid = !isBars(settings.shape) && settings.shape.kind !== "session";
  const close = (): void => setOverview(store, { isOpen: false });

  const section = useRef<HTMLElement>(null);
  useEffect(() => {
    const opener = document.activeElement;
    section.current!.focus({ preventScroll: true });
    return () => {
      if (opener instanceof HTMLElement) opener.focus({ preventScroll: true });
    };
  }, []);

  return (
    <section
      ref={section}
      tabIndex={-1}
      aria-label={say("All symbols")}
      className="@container flex flex-col overflow-hidden rounded-md border bg-panel outline-none! max-lg:h-[max(28rem,100dvh-9rem)] lg:absolute lg:inset-0"
      // A flyout that has closed on this key has used it up.
      onKeyDown={({ key, target, defaultPrevented }) =>
        key === "Escape" && !defaultPrevented && !(target instanceof HTMLInputElement) && close()
      }
    >
      <header className="flex min-h-[2.3125rem] shrink-0 flex-wrap items-center gap-x-2 gap-y-1 border-b p-1">
        <Button look="quiet" className="px-2!" onClick={close}>
          <ArrowLeft size={14} aria-hidden /> Charts
        </Button>
        <h2 className="text-sm font-semibold @max-3xl:sr-only">{say("All symbols")}</h2>
        <Select
          aria-label="Definition"
          className="w-32 @max-3xl:grow"
          value={entry.id}
          options={windows?.map((each) => [each.id, titleOf(each)] as const) ?? []}
          onChange={(focus) => setView(store, { focus })}
        />
        {isOnGrid && !entry.fixed && (
          <Segmented
            label="Which window"
            value={which}
            options={WHICH_OPTIONS}
            onChange={(chosen) => setOverview(store, { which: chosen })}
          />
        )}
        {entry.disorder && <DisorderBadge disorder={entry.disorder} />}
        <div className="flex grow items-center justify-end gap-2 @max-3xl:w-full">
          <input
            type="search"
            aria-label={say("Filter the symbols")}
            placeholder="Filter"
            className="field w-28 @max-3xl:grow"
            value={search}
            onChange={({ target }) => setSearch(target.value)}
          />
          <FollowBusiest />
          <ColumnHelp />
        </div>
      </header>
      {entry.fixed ? (
        <Placeholder icon={Workflow} title="No table for a Flink job">
          It needs the trades themselves, which Flink keeps.
        </Placeholder>
      ) : entry.problem?.state === "suspended" ? (
        <Placeholder icon={CirclePause} title="This window is suspended">
          Its card says why.
        </Placeholder>
      ) : (
        <OverviewBody {...{ entry, which, search }} />
      )}
    </section>
  );
}
