import { memo, type ReactNode, useEffect, useRef, useState } from "react";
import type { WindowEntry } from "../../lib/api/windows";
import { useDashboard, useServices } from "../../lib/store/context";
import { cardSymbol, focusedWindow, setView } from "../../lib/store/state";
import type { CardView } from "../../lib/store/view";
import { titleOf } from "../../lib/windows/entries";
import { useIsDesktop, useOnScreen, useSize } from "../ui/use-element";
import { CardBody } from "./card-body";
import { CardFooter } from "./card-footer";
import { CARD_DRAG_TYPE, CardHeader } from "./card-header";
import { RefusalNote, SuspensionNote } from "./card-problem";

const PLAIN_VIEW: CardView = {};

/** How far new settings have come through the history. The old ones, or those being tried, show until then. */
function ReplayProgress({ id }: { id: string }): ReactNode {
  const share = useDashboard(
    ({ status }) => status?.replays.find(({ window }) => window === id)?.progress,
  );
  // The server tells no progress of a draft, which is only this viewer's business.
  const isDrafting = useDashboard(({ drafting }) => drafting.includes(id));
  if (share === undefined && !isDrafting) return null;
  return (
    <div
      role="progressbar"
      aria-label="Redrawing history"
      aria-valuenow={share && Math.floor(share * 100)}
      className={`absolute top-0 left-0 h-0.5 bg-accent transition-[width,opacity] ${isDrafting ? "delay-[0s,200ms] motion-safe:animate-pulse starting:opacity-0" : ""}`}
      style={{ width: `${Math.max(3, (share ?? 1) * 100)}%` }}
    />
  );
}

export const WindowCard = memo(function WindowCard({
  entry,
  position,
}: {
  entry: WindowEntry;
  position: number;
}) {
  const { id, problem } = entry;
  const { store, actions } = useServices();
  const view = useDashboard((state) => state.view.cards[id] ?? PLAIN_VIEW);
  const symbol = useDashboard((state) => cardSymbol(state, entry));
  const focused = useDashboard((state) => focusedWindow(state)?.id === id);
  const chosen = useDashboard((state) => (state.chosen?.windowId === id ? state.chosen : null));
  const isMaximised = useDashboard((state) => state.view.maximised === id);
  const isDesktop = useIsDesktop();
  const [dropping, setDropping] = useState(false);
  const card = useRef<HTMLElement>(null);
  const body = useRef<HTMLDivElement>(null);
  const [size, onScreen] = [useSize(body), useOnScreen(card)];

  // A card that was added, or picked in the late-data panel, comes into sight.
  const clicked = useRef(false);
  useEffect(() => {
    const picked = focused && store.getState().view.focus === id && !clicked.current;
    if (picked && (isDesktop || !document.activeElement?.closest("aside")))
      card.current!.scrollIntoView({ block: "nearest" });
    clicked.current = false;
  }, [store, id, focused, isDesktop]);
  useEffect(() => {
    if (chosen && isDesktop) card.current!.scrollIntoView({ block: "nearest" });
  }, [chosen, isDesktop]);
  const focus = (): void => {
    if (focused) return;
    clicked.current = true;
    setView(store, { focus: id });
  };

  return (
    <section
      ref={card}
      aria-label={titleOf(entry)}
      data-card={id}
      className={`@container flex min-w-0 scroll-m-2 flex-col rounded-md border bg-panel ${dropping ? "border-accent" : focused ? "border-accent/45" : ""}`}
      onPointerDown={focus}
      onKeyDown={({ key }) => key !== "Tab" && key !== "Shift" && focus()}
      onDragOver={(event) => {
        if (!event.dataTransfer.types.includes(CARD_DRAG_TYPE)) return;
        event.preventDefault();
        setDropping(true);
      }}
      onDragLeave={() => setDropping(false)}
      onDrop={({ dataTransfer }) => {
        setDropping(false);
        const dragged = dataTransfer.getData(CARD_DRAG_TYPE);
        if (dragged && dragged !== id) actions.report(actions.windows.move(dragged, position));
      }}
    >
      <CardHeader {...{ entry, view, symbol, position }} />
      {problem?.state === "refused" && <RefusalNote {...{ entry, problem }} />}
      <div ref={body} className="relative flex-1 contain-[size_layout]">
        {problem?.state === "suspended" ? (
          <SuspensionNote {...{ entry, problem }} />
        ) : (
          onScreen && size.width > 0 && <CardBody {...{ entry, view, symbol, size }} />
        )}
        <ReplayProgress id={id} />
      </div>
      <CardFooter entry={entry} seriesKey={id} prominent={position === 0 || isMaximised} />
    </section>
  );
});
