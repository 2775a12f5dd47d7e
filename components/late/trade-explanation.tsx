import { X } from "lucide-react";
import type { ReactNode } from "react";
import { groupOf } from "../../engine/queries/definition";
import type { LateEvent } from "../../engine/queries/rows";
import type { WindowEntry } from "../../lib/api/windows";
import { averagePlaces, formatExact, placesOf } from "../../lib/format/numbers";
import { formatTime } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { openStory } from "../../lib/store/state";
import { targetOfLateEvent } from "../../lib/story/target";
import { settingsOf } from "../../lib/windows/entries";
import { CAUSE_TEXTS, describeNeededDelay, explain } from "../../lib/windows/explain";
import { Button, IconButton } from "../ui/button";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";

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
  const isStoryOpen = useDashboard(({ view }) => view.story !== undefined);
  // A Flink job's trades are not on the tape, so its windows can't be replayed.
  const { reply, failure } = usePolled("explain", entry, entry.fixed ? null : { ...event }, null);
  const places = averagePlaces(Number(event.price), Math.max(2, placesOf(event.price)));
  const isAuto = settingsOf(entry).autoLatePerMillion !== null;
  const amounts = `${formatExact(event.quantity)} ${groupOf(settingsOf(entry), event.symbol) ? `${event.symbol} ` : ""}at ${formatExact(event.price)}`;
  const told = reply?.explanation && explain(event, reply.explanation, "", places, isAuto, words);
  const untold = entry.fixed
    ? `${CAUSE_TEXTS[event.cause].clause}. ${describeNeededDelay(event, isAuto)}.`
    : (failure ??
      (reply ? "Its window is no longer in the kept history." : "Replaying its window…"));
  return (
    <div
      role="status"
      aria-label="Explanation"
      // On a short screen it would hide the list, so there it covers the sections above.
      className="floating sticky bottom-2 z-10 space-y-1 px-3 py-2 text-soft short:absolute short:inset-x-1.5 short:bottom-full short:mb-1"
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
