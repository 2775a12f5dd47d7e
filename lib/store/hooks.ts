import { useEffect, useEffectEvent, useRef, useState } from "react";
import { firesByClock } from "../../engine/queries/definition";
import type { HistoryReport } from "../../engine/queries/rows";
import type { ViewRange } from "../api/messages";
import type { Reply, RouteName } from "../api/routes";
import type { WindowEntry } from "../api/windows";
import { readIdOf, settingsOf } from "../windows/entries";
import { useDashboard, useServices } from "./context";
import { messageOf, type Parameters, request, windowUrl, withParameters } from "./requests";
import { momentShown } from "./state";
import { useIsCounting } from "./tried";

/**
 * How long a rewound page must rest before a route is read. Those that sum up all history wait longer,
 * as they would slow a run of steps.
 */
const REST_MS = { near: 30, allHistory: 350 };
const NEAR_ROUTES = ["late", "story", "explain"];
/** A reply for another moment stays up this much longer, so that quick steps don't flash. */
const OTHER_MOMENT_MS = 400;
/** A reply that still lacks klines is asked for again this soon. */
const KLINES_POLL_MS = 300;
/** How often a wait looks whether the tape has doubled, as a new one soon does. */
const GROWTH_CHECK_MS = 500;

/** Keeps `series[key]` live for as long as there is a range. */
export function useWatch(key: string, range: ViewRange | null): void {
  const { sync } = useServices();
  const { window, symbol, from, to, history, delay, lateness, limit = 0 } = range ?? {};
  const readId = useDashboard(({ windows }) => {
    const entry = windows?.find(({ id }) => id === window);
    return entry && readIdOf(entry);
  });
  useEffect(() => {
    if (window === undefined || readId === undefined) return;
    return sync.watch(key, window, {
      window: readId,
      symbol,
      from,
      to,
      history,
      delay,
      lateness,
      limit,
    });
  }, [sync, key, window, readId, symbol, from, to, history, delay, lateness, limit]);
}

interface Polled<Name extends RouteName> {
  reply?: Reply<Name>;
  failure?: string;
}

function stateOfKlines(reply: unknown): HistoryReport["state"] | undefined {
  return (reply as { history?: HistoryReport } | undefined)?.history?.state;
}

interface PollOptions {
  /** Keeps the last reply, though trades come. */
  held?: boolean;
  /** What the reply depends on, where that is less than all of the window's settings. */
  revision?: string;
}

/**
 * Reads one of a window's routes, and again `intervalMs` after each reply if trades have come or the
 * clock may have fired a window, unless the page is paused or hidden. With a null interval it reads
 * once, and with null parameters not at all. It is `outdated` until the present question is answered.
 * On a rewound page it reads that moment. A tape that has doubled is read without waiting, as figures
 * of its first few events would contradict the live ones beside them.
 */
export function usePolled<
  Name extends
    | "results"
    | "late"
    | "score"
    | "bargain"
    | "lag"
    | "cost"
    | "explain"
    | "day"
    | "story"
    | "symbols",
>(
  name: Name,
  entry: WindowEntry,
  parameters: Parameters | null,
  intervalMs: number | null,
  { held = false, revision = String(entry.generation) }: PollOptions = {},
): Polled<Name> & { outdated: boolean } {
  const { id, fixed } = entry;
  const byClock = firesByClock(settingsOf(entry));
  const { store } = useServices();
  const tape = useDashboard((state) => state.status?.tape);
  const online = useDashboard((state) => state.connection === "open");
  // Its reply would be of settings that are on their way out, and would slow the replay of the new ones.
  const isCounting = useIsCounting(id);
  const url = parameters && windowUrl(entry, name, parameters);
  // A reply for another range or generation stays up until the next comes, so nothing flashes.
  const subject = JSON.stringify([id, tape, parameters?.symbol, parameters?.anchor]);
  // While the past plays it is polled, as the present is.
  const when = useDashboard(({ view, rewind }) =>
    rewind.isPlaying ? "playing" : JSON.stringify(view.moment),
  );
  const lastWhen = useRef(when);
  const question = JSON.stringify([url, revision, when]);
  const isHeld = useEffectEvent(() => held || store.getState().paused || document.hidden);
  const [last, setLast] = useState<
    Polled<Name> & { subject?: string; question?: string; when?: string }
  >({});

  useEffect(() => {
    if (url === null || !online || isCounting) return;
    const stop = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let readAt: string | undefined;
    let isLoading = false;
    const wait = (leftMs: number, eventsRead: number): void => {
      const stepMs = Math.min(leftMs, GROWTH_CHECK_MS);
      timer = setTimeout(() => {
        const hasDoubled = (store.getState().status?.events ?? 0) > 2 * eventsRead;
        if (hasDoubled || stepMs === leftMs) void poll();
        else wait(leftMs - stepMs, eventsRead);
      }, stepMs);
    };
    const poll = async (): Promise<void> => {
      const { status, series, view } = store.getState();
      const position = JSON.stringify(
        view.moment ?? [
          status?.events,
          status?.source.state,
          series[id]?.counts.events,
          byClock && status?.now,
        ],
      );
      if (readAt === undefined || isLoading || ((fixed || position !== readAt) && !isHeld())) {
        const outcome = await request<Reply<Name>>(
          "GET",
          withParameters(url, { ...momentShown(store.getState(), id) }),
          undefined,
          stop.signal,
        ).then(
          (reply): Polled<Name> => ({ reply }),
          (error): Polled<Name> => ({ failure: messageOf(error) }),
        );
        if (stop.signal.aborted) return;
        const klines = stateOfKlines(outcome.reply);
        readAt = outcome.failure || klines === "failed" ? "" : position;
        isLoading = klines === "loading";
        setLast({ ...outcome, subject, question, when });
      }
      const nextMs = isLoading ? KLINES_POLL_MS : intervalMs;
      if (nextMs !== null) wait(nextMs, status?.events ?? 0);
    };
    const restMs =
      when === lastWhen.current ? 0 : REST_MS[NEAR_ROUTES.includes(name) ? "near" : "allHistory"];
    lastWhen.current = when;
    if (restMs === 0) void poll();
    else timer = setTimeout(() => void poll(), restMs);
    const dropOtherMoment = (): void => setLast((shown) => (shown.when === when ? shown : {}));
    const dropping = setTimeout(dropOtherMoment, restMs + OTHER_MOMENT_MS);
    return () => {
      stop.abort();
      clearTimeout(timer);
      clearTimeout(dropping);
    };
  }, [
    store,
    name,
    id,
    fixed,
    byClock,
    url,
    subject,
    question,
    when,
    online,
    isCounting,
    intervalMs,
  ]);

  if (url === null || last.subject !== subject) return { outdated: url !== null };
  return {
    reply: last.reply,
    failure: last.failure,
    outdated: isCounting || last.question !== question,
  };
}
