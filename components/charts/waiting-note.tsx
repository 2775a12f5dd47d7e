import type { ReactNode } from "react";
import { membersOf, type Settings, whyNoQuiet } from "../../engine/queries/definition";
import { formatDuration } from "../../engine/time/duration";
import type { Status } from "../../lib/api/status";
import { formatSpan } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import {
  causeOfSilence,
  describeMarketsDown,
  isDisconnected,
  isPaused,
  isSilent,
  unfollowedAmong,
} from "../../lib/store/feed";
import {
  type DashboardState,
  isCardAbandoned,
  isReplayable,
  isRewound,
  tapeClock,
  wordsOf,
} from "../../lib/store/state";
import { describeStandstill, describeWait, isOverdue } from "../../lib/windows/waiting";
import { useLasting, useSteady } from "../ui/use-steady";
import type { ChartSubject } from "./chart-model";

const QUIET_OFFERED_MS = 2000;
/** A source that gets no trades reconnects now and then. So brief a change is not worth a word. */
const STATE_HELD_MS = 2500;

type NoteProps = Pick<ChartSubject, "id" | "symbol" | "settings"> &
  Partial<Pick<ChartSubject, "overlaidSymbol">>;

/** Those whose trades the card draws. */
function drawnSymbols({ settings, symbol, overlaidSymbol }: NoteProps): string[] {
  return (overlaidSymbol ? [symbol, overlaidSymbol] : [symbol]).flatMap((each) =>
    membersOf(settings, each),
  );
}

/** The status, if the card shows the source's present: a Flink job's has a feed of its own. */
function presentStatus(state: DashboardState, id: string): Status | null {
  const isPresent = !state.paused && !isRewound(state) && state.connection === "open";
  return isPresent && isReplayable(state, id) ? state.status : null;
}

function isFeedSilent(state: DashboardState, id: string): boolean {
  const status = presentStatus(state, id);
  return !!status && status.source.state !== "ended" && isSilent(status, state.pace);
}

/** An outage or a pause is nothing that `quiet` should be set for. */
function wouldQuietHelp(state: DashboardState, id: string, settings: Settings): boolean {
  const { status, pace, series } = state;
  const own = series[id];
  if (!own || !status || !presentStatus(state, id) || isPaused(status)) return false;
  if (!own.progress.waitingFor && !isSilent(status, pace)) return false;
  // Only the newest windows are open, so the search starts from them.
  const lastFired = own.points.findLastIndex(({ row }) => row.state !== "open");
  const next = own.points[lastFired + 1]?.row;
  const clock = { now: status.now, heardAt: pace.heardAt };
  return !!next && isOverdue(next.end, settings, own.progress, clock);
}

function describeWaiting(
  state: DashboardState,
  card: NoteProps,
  { cause, isDown }: { cause: string; isDown: boolean },
): string | null {
  const { id, settings } = card;
  const series = state.series[id];
  if (!series) return null;
  const status = presentStatus(state, id);
  if (status && isPaused(status)) return "Waiting for the recording, which is paused";
  const now = tapeClock(state, id);
  if (isFeedSilent(state, id) || (status && isDown))
    return describeStandstill(
      settings,
      series.progress,
      { ...state.pace, now },
      cause,
      wordsOf(state),
    );
  const isOpen = series.points.at(-1)?.row.state === "open";
  const awaited = isOpen && describeWait(settings, series.progress, now, wordsOf(state));
  return awaited ? `Waiting for ${awaited}` : null;
}

/** Why a card gets no trades or its windows stay open, and `quiet` if that would let them fire. */
export function WaitingNote(card: NoteProps): ReactNode {
  const { id, symbol } = card;
  const abandoned = useDashboard((state) => isCardAbandoned(state, id));
  const unfollowed = useDashboard((state) =>
    isReplayable(state, id) && !isRewound(state)
      ? unfollowedAmong(state.status, drawnSymbols(card)).join(" and ")
      : "",
  );
  if (abandoned)
    return (
      <p className="text-warn">{symbol} is no longer followed. These are its stored trades.</p>
    );
  return (
    <>
      {unfollowed && <p className="text-warn">No longer followed: {unfollowed}</p>}
      <FeedNote {...card} />
    </>
  );
}

function FeedNote(card: NoteProps): ReactNode {
  const { say } = useWords();
  const { id, settings } = card;
  const { actions } = useServices();
  const cause = useSteady(
    useDashboard(({ status }) => (status ? causeOfSilence(status) : "")),
    STATE_HELD_MS,
  );
  const isLive = useSteady(
    useDashboard(({ status }) => status?.source.state === "live"),
    STATE_HELD_MS,
  );
  const isDown = useLasting(
    useDashboard(({ status }) => !!status && isDisconnected(status.source)),
    STATE_HELD_MS,
  );
  const marketsDown = useDashboard(
    ({ status }) => status && describeMarketsDown(status, drawnSymbols(card)),
  );
  const isMarketDown = useLasting(!!marketsDown, STATE_HELD_MS);
  const othersFlow = useDashboard(
    (state) => !!presentStatus(state, id) && !isFeedSilent(state, id),
  );
  const waiting = useDashboard((state) => describeWaiting(state, card, { cause, isDown }));
  const helps = useDashboard((state) => wouldQuietHelp(state, id, settings));
  const entry = useDashboard(({ windows }) => windows?.find((each) => each.id === id));
  const quiet = formatDuration(QUIET_OFFERED_MS);
  return (
    <>
      {isMarketDown && othersFlow && <p className="text-warn">{marketsDown}</p>}
      {waiting && <p className="text-warn">{waiting}</p>}
      {helps && isLive && entry && !whyNoQuiet(settings.watermark, settings.time) && (
        <button
          type="button"
          title={say`Sets Quiet to ${quiet}. Trades that were only held up may then be late.`}
          className="pointer-events-auto relative z-10 -my-1 min-h-6 text-left font-medium text-accent underline underline-offset-2"
          onClick={() => actions.report(actions.windows.change(entry, { quiet }))}
        >
          Fire by the clock after {formatSpan(QUIET_OFFERED_MS)} of quiet
        </button>
      )}
    </>
  );
}
