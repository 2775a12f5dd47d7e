import { ArrowLeft, LoaderCircle, SearchX } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { rowSymbolOf } from "../../engine/queries/definition";
import type { StoryEvent, TimedStory } from "../../engine/queries/story/story";
import type { WindowEntry } from "../../lib/api/windows";
import { averagePlaces, formatFixed, plural } from "../../lib/format/numbers";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled, useWatch } from "../../lib/store/hooks";
import { STORY_KEY } from "../../lib/store/series";
import { isRewound, setView, tapeClock, wordsOf } from "../../lib/store/state";
import { Narrator } from "../../lib/story/narration";
import type { StoryTarget } from "../../lib/story/target";
import { describeClock } from "../../lib/windows/bargain-wording";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { describeState } from "../../lib/windows/waiting";
import { useDatedBounds } from "../late/use-dated-bounds";
import { Button } from "../ui/button";
import { Badge, Placeholder } from "../ui/notes";
import { CardFooter } from "../windows/card-footer";
import { RefusalNote } from "../windows/card-problem";
import { DisorderBadge } from "../windows/card-what-if";
import { StoryPicture } from "./story-picture";
import { StorySteps } from "./story-steps";

const POLL_MS = 400;

interface ToldProps {
  entry: WindowEntry;
  story: TimedStory;
}

function useVwapPlaces({ window, withMissed }: TimedStory): number {
  const tickPlaces = useDashboard(({ series }) => series[STORY_KEY]?.tickPlaces ?? 0);
  return averagePlaces(Number(window.vwap ?? withMissed?.vwap), tickPlaces);
}

function Summary({ story }: { story: TimedStory }): ReactNode {
  const { say, hasAmounts } = useWords();
  const { vwap, trades, incomplete } = story.window;
  const places = useVwapPlaces(story);
  return (
    <>
      {incomplete && (
        <Badge warn title={say("Some of its trades are missing, or are still to come.")}>
          Incomplete
        </Badge>
      )}
      <p className="ml-auto whitespace-nowrap text-muted">
        {hasAmounts ? (
          <>
            VWAP <b className="font-semibold text-accent">{formatFixed(vwap, places)}</b> of{" "}
            {plural(trades, "trade")}
          </>
        ) : (
          <b className="font-semibold text-accent">{plural(trades, "event")}</b>
        )}
      </p>
    </>
  );
}

/** What a window that has not closed is waiting for. */
function WhatNext({ entry, story: { window } }: ToldProps): ReactNode {
  const text = useDashboard((state) => {
    const progress = state.series[STORY_KEY]?.progress;
    if (!progress || window.state === "closed") return null;
    const now = tapeClock(state, STORY_KEY);
    return describeState(
      window,
      settingsOf(entry),
      progress,
      now,
      state.view.clock,
      wordsOf(state),
    );
  });
  return text && <p>{text}</p>;
}

function Told({ entry, story }: ToldProps): ReactNode {
  const words = useWords();
  const clock = useDashboard(({ view }) => view.clock);
  const chosen = useDashboard(({ chosen }) => chosen?.event);
  const [pointed, setPointed] = useState<StoryEvent | null>(null);
  const settings = settingsOf(entry);
  const narrator = new Narrator(story, { settings, clock, words, places: useVwapPlaces(story) });
  const isOwn = story.steps.some(({ at }) => at === chosen?.arrival);
  const clockNote = story.steps.some((step) => "wait" in step) && describeClock(story.clock);
  return (
    // On a phone the steps go below the sliders, which so stay next to the picture that they change.
    <div className="flex min-h-0 flex-1 max-lg:contents">
      <StoryPicture {...{ story, settings }} pointed={pointed ?? (isOwn ? chosen! : null)} />
      <div className="shrink-0 py-1 max-lg:order-1 max-lg:border-t lg:w-[clamp(17rem,36%,28rem)] lg:overflow-y-auto lg:border-l">
        <StorySteps lines={narrator.lines()} chosen={chosen} onPoint={setPointed} />
        <div className="mx-3 mt-1 space-y-1 border-t py-2 normal-nums empty:hidden">
          <WhatNext {...{ entry, story }} />
          {narrator.afterword().map((note) => (
            <p key={note}>{note}</p>
          ))}
          {clockNote && <p className="text-2xs text-muted">{clockNote}</p>}
        </div>
      </div>
    </div>
  );
}

function Untold({ failure, isLoading }: { failure?: string; isLoading: boolean }): ReactNode {
  const { say } = useWords();
  const rewound = useDashboard(isRewound);
  if (isLoading) return <Placeholder icon={LoaderCircle} title="Replaying this window" busy />;
  return (
    <Placeholder icon={SearchX} title={failure ? "Its story can't be told" : "No such window"}>
      {failure ??
        say(
          rewound
            ? "It has no result or trade yet at this moment, under these settings."
            : "The kept trades make no window here under these settings.",
        )}
    </Placeholder>
  );
}

/** Takes the cards' place, so the late-data panel and the time bar still work beside it. */
export function WindowStory({
  entry,
  target,
}: {
  entry: WindowEntry;
  target: StoryTarget;
}): ReactNode {
  const { mention } = useWords();
  const { store } = useServices();
  const { symbol, end, time, seq } = target;
  const boundsOf = useDatedBounds(STORY_KEY);
  const request = { symbol, end, time, seq };
  const { reply, failure, outdated } = usePolled("story", entry, request, POLL_MS);
  useWatch(STORY_KEY, { window: entry.id, symbol, limit: 1 });
  const story = reply?.story;
  const { problem } = entry;

  const section = useRef<HTMLElement>(null);
  useEffect(() => {
    const [opener, { scrollY }] = [document.activeElement, window];
    section.current!.focus({ preventScroll: true });
    window.scrollTo(0, 0);
    return () => {
      if (opener instanceof HTMLElement) opener.focus({ preventScroll: true });
      window.scrollTo(0, scrollY);
    };
  }, []);
  const close = (): void => setView(store, { story: undefined });

  return (
    <section
      ref={section}
      tabIndex={-1}
      aria-label="Story"
      aria-busy={outdated}
      className="@container flex flex-col rounded-md border border-accent/45 bg-panel outline-none! max-lg:min-h-[32rem] lg:absolute lg:inset-0"
      onKeyDown={({ key, target }) =>
        key === "Escape" && !(target instanceof HTMLInputElement) && close()
      }
    >
      <header className="flex min-h-[2.3125rem] flex-wrap items-center gap-x-2 border-b py-1 pr-3 pl-1">
        <Button look="quiet" className="px-2!" onClick={close}>
          <ArrowLeft size={14} aria-hidden /> Charts
        </Button>
        <h2 className="text-sm font-semibold">
          {story?.window.seq ? `Bar ${story.window.seq}, ` : ""}
          {story ? boundsOf(story.window) : "A window's story"}
        </h2>
        <p className="min-w-0 wrap-anywhere text-muted max-sm:pl-2">
          {mention(rowSymbolOf(settingsOf(entry), symbol))} in {titleOf(entry)}
        </p>
        {entry.disorder && <DisorderBadge disorder={entry.disorder} />}
        {story && <Summary story={story} />}
      </header>
      {problem?.state === "refused" && <RefusalNote {...{ entry, problem }} />}
      {story ? (
        <Told {...{ entry, story }} />
      ) : (
        <Untold failure={failure} isLoading={!reply && !failure} />
      )}
      <CardFooter entry={entry} seriesKey={STORY_KEY} prominent />
    </section>
  );
}
