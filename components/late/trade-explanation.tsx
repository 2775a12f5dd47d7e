import { X } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { groupOf } from "../../engine/queries/definition";
import type { LateEvent } from "../../engine/queries/rows";
import type { WindowEntry } from "../../lib/api/windows";
import { averagePlaces, formatExact, placesOf } from "../../lib/format/numbers";
import { formatTime } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { LATE_PANEL_KEY } from "../../lib/store/series";
import { cardSymbol, openStory, usualSymbol } from "../../lib/store/state";
import { targetOfLateEvent } from "../../lib/story/target";
import { settingsOf } from "../../lib/windows/entries";
import { CAUSE_TEXTS, describeNeededDelay, explain } from "../../lib/windows/explain";
import { Button, IconButton } from "../ui/button";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { useDatedBounds } from "./use-dated-bounds";

export function TradeExplanation({
  entry,
  event,
}: {
  entry: WindowEntry;
  event: LateEvent;
}): ReactNode {
  const words = useWords();
  const { store } = useServices();
  const clock = useDashboard(({ view }) => view.clock);
  const boundsOf = useDatedBounds(LATE_PANEL_KEY);
  const isOtherSymbol = useDashboard(
    (state) => cardSymbol(state, entry) !== usualSymbol(state, entry),
  );
  const note = useRef<HTMLDivElement>(null);
  const isStoryOpen = useDashboard(({ view }) => view.story !== undefined);
  // A Flink job's trades are not on the tape, so its windows can't be replayed.
  const { reply, failure } = usePolled("explain", entry, entry.fixed ? null : { ...event }, null);
  const places = averagePlaces(Number(event.price), Math.max(2, placesOf(event.price)));
  const isAuto = settingsOf(entry).autoLatePerMillion !== null;
  const amounts = `${formatExact(event.quantity)} ${groupOf(settingsOf(entry), event.symbol) || isOtherSymbol ? `${event.symbol} ` : ""}at ${formatExact(event.price)}`;
  const told =
    reply?.explanation &&
    explain(event, reply.explanation, boundsOf(reply.explanation.window), places, isAuto, words);
  const untold = entry.fixed
    ? `${CAUSE_TEXTS[event.cause].clause}. ${describeNeededDelay(event, isAuto)}.`
    : (failure ??
      (reply ? "Its window is no longer in the kept history." : "Replaying its window…"));
  const isTold = !!told;
  useEffect(() => void note.current!.scrollIntoView({ block: "nearest" }), [isTold]);
  return (
    <div
      ref={note}
      role="status"
      aria-label="Explanation"
      className="relative mt-1 scroll-mb-2 space-y-1 rounded-md border border-edge bg-well px-2.5 py-2 text-soft"
    >
      <p className="flex items-center gap-1.5 pr-6 font-semibold wrap-anywhere text-ink">
        <OutcomeMark outcome={event.outcome} />
        {OUTCOME_LOOKS[event.outcome].label}:{" "}
        {words.hasAmounts ? amounts : words.describe(event, formatTime(event.time, clock, 1))}
      </p>
      {told ? (
        <>
          <p>
            {told.fate} {told.remedy}
          </p>
          <p className="text-ink">{told.effect}</p>
        </>
      ) : (
        <p className="min-h-20">{untold}</p>
      )}
      {isOtherSymbol && (
        <p className="text-muted">
          The card shows {words.mention(event.symbol)} until you close this.
        </p>
      )}
      <Button
        className="mr-1.5 h-6! lg:hidden"
        onClick={() =>
          document.querySelector(`[data-card="${CSS.escape(entry.id)}"]`)?.scrollIntoView()
        }
      >
        Show on its chart
      </Button>
      {!entry.fixed && (
        <Button
          className="h-6!"
          onClick={() => {
            openStory(store, targetOfLateEvent(entry.id, event));
            // On a phone, a story that is open already is far above the list.
            if (isStoryOpen) window.scrollTo(0, 0);
          }}
        >
          Its window&apos;s story
        </Button>
      )}
      <IconButton
        icon={X}
        label="Close the explanation"
        className="absolute top-0.5 right-0.5"
        onClick={() => store.setState({ chosen: null })}
      />
    </div>
  );
}
