import { someNames } from "./connection-notices";
import type { LastTrade, LastTrades } from "./last-trades";
import type { Platform } from "./platform";
import { SymbolPace } from "./symbol-pace";
import type { Track } from "./track";

/** A trade is missed once the socket has brought other symbols' trades that are this much newer. */
const GRACE_MS = 1500;
/** A silent symbol is asked about, and so fetched, no more often than this. */
const SILENT_ASK_EVERY_MS = 5000;
/** A silent symbol that misses nothing for this long is merely quiet. Less is believed a second time. */
const ACQUITTED_AFTER_MS = { first: 30_000, again: 10 * 60_000 };

export interface SilenceListener {
  carries(symbol: string): boolean;
  /** They have missed trades: `first` for the first time, and `again` although that was seen to. */
  silenced(first: Track[], again: Track[]): void;
  /** They were silent, and only REST can show what followed their last trades. */
  acquitted(tracks: Track[]): void;
}

/** One symbol under watch. Its times are the exchange's, but for `heardAt`. */
interface Watched {
  pace: SymbolPace;
  streamedId: number;
  /** The time of the last trade streamed, or NaN if the next one ends no pause of the market. */
  tradeTime: number;
  heardAt: number;
  /** When its present subscription was first seen. NaN until then. */
  subscribedAt: number;
  /** The present silence began at `quietFrom`, and is accounted for up to `checkedUpTo`. */
  quietFrom: number;
  checkedUpTo: number;
  /** The time of a trade that REST has and the socket has not brought. */
  awaited: number | null;
  isAsking: boolean;
  /** How often it has been found to miss trades since it last streamed one, and when last. */
  findings: number;
  foundAt: number;
}

/**
 * Finds symbols whose stream has stopped while others flow. A silence that is long for the symbol
 * only prompts a question to REST, so a thin or bursty one raises no alarm. Time is that of the
 * newest trade streamed, which stands still when the whole socket stalls, lags or is not read.
 */
export class SilenceWatch {
  readonly #platform: Platform;
  readonly #tracks: readonly Track[];
  readonly #lastTrades: LastTrades;
  readonly #listener: SilenceListener;
  readonly #watched = new Map<Track, Watched>();
  #feedTime = -Infinity;

  constructor(
    platform: Platform,
    parts: { tracks: readonly Track[]; lastTrades: LastTrades },
    listener: SilenceListener,
  ) {
    this.#platform = platform;
    this.#tracks = parts.tracks;
    this.#lastTrades = parts.lastTrades;
    this.#listener = listener;
  }

  silentSymbols(): string[] {
    return this.#tracks.filter((track) => track.silent).map((track) => track.symbol);
  }

  notices(): string[] {
    const silent = this.silentSymbols();
    if (silent.length === 0) return [];
    return [
      `The stream has stopped for ${someNames(silent)}, while other symbols flow. Windows that lack ` +
        "trades are marked incomplete. Tidemark is subscribing again, and fetching what was missed.",
    ];
  }

  /** A socket has begun to carry them, so what they missed before is no fault of its. */
  subscribed(tracks: Track[]): void {
    for (const track of tracks) {
      Object.assign(this.#of(track), { subscribedAt: NaN, tradeTime: NaN, awaited: null });
    }
  }

  /** Called once a second. It reads the tracks' positions, so a trade costs it nothing. */
  check(): void {
    const tracks = this.#tracks.filter((track) => track.subscribed);
    const streaming = tracks.filter((track) => track.streamedId !== this.#of(track).streamedId);
    const times = streaming.filter((track) => track.heard).map((track) => track.lastTime);
    if (times.length > 0) this.#feedTime = Math.max(...times);
    for (const track of streaming) this.#noteStreamed(track);
    this.#acquit(streaming.filter((track) => track.silent));
    if (times.length === 0) return;

    const carried = tracks.filter((track) => this.#listener.carries(track.symbol));
    for (const track of carried) {
      const watched = this.#of(track);
      if (!Number.isNaN(watched.subscribedAt)) continue;
      watched.subscribedAt = watched.quietFrom = watched.checkedUpTo = this.#feedTime;
      watched.heardAt = this.#platform.elapsed();
    }
    this.#silence(carried.filter((track) => this.#hasMissedTrades(this.#of(track))));
    this.#askAboutOverdue(carried);
  }

  #noteStreamed(track: Track): void {
    const watched = this.#of(track);
    const time = track.heard ? track.lastTime : NaN;
    if (time >= watched.tradeTime) watched.pace.note(time - watched.tradeTime);
    watched.streamedId = track.streamedId;
    watched.tradeTime = time;
    watched.heardAt = this.#platform.elapsed();
    watched.quietFrom = watched.checkedUpTo = track.lastTime;
    watched.awaited = null;
    watched.findings = 0;
  }

  #hasMissedTrades({ awaited, pace, checkedUpTo, heardAt }: Watched): boolean {
    if (awaited !== null) return this.#feedTime >= awaited + GRACE_MS;
    // Trades that come faster than real time, as a backlog does, don't shorten the wait.
    const silenceMs = Math.min(this.#feedTime - checkedUpTo, this.#platform.elapsed() - heardAt);
    return silenceMs >= pace.surelySilentMs && this.#lastTrades.isBlind;
  }

  #silence(tracks: Track[]): void {
    if (tracks.length === 0) return;
    for (const track of tracks) {
      const watched = this.#of(track);
      watched.findings++;
      watched.foundAt = watched.quietFrom = watched.checkedUpTo = this.#feedTime;
      watched.tradeTime = NaN;
      watched.awaited = null;
      track.setSilent(true);
    }
    const isFirst = (track: Track): boolean => this.#of(track).findings === 1;
    this.#listener.silenced(
      tracks.filter(isFirst),
      tracks.filter((track) => !isFirst(track)),
    );
  }

  #acquit(tracks: Track[]): void {
    for (const track of tracks) track.setSilent(false);
    if (tracks.length > 0) this.#listener.acquitted(tracks);
  }

  /** Those whose silence is the least like them go first, as the budget may not reach to all. */
  #askAboutOverdue(tracks: Track[]): void {
    const due = tracks.flatMap((track) => {
      const { pace, quietFrom, checkedUpTo, awaited, isAsking } = this.#of(track);
      const [quietMs, waitedMs] = [checkedUpTo - quietFrom, this.#feedTime - checkedUpTo];
      const afterMs = Math.max(pace.askAfterMs(quietMs), track.silent ? SILENT_ASK_EVERY_MS : 0);
      if (isAsking || awaited !== null || waitedMs < afterMs) return [];
      return { track, oddness: waitedMs / Math.max(pace.longPauseMs, quietMs) };
    });
    for (const { track, oddness } of due.sort((one, other) => other.oddness - one.oddness)) {
      const answer = this.#lastTrades.ask(track, oddness >= 1);
      if (!answer) return;
      void this.#takeAnswer(track, answer);
    }
  }

  async #takeAnswer(track: Track, answer: Promise<LastTrade | null>): Promise<void> {
    const watched = this.#of(track);
    const [{ streamedId }, { subscribedAt }, askedAt] = [track, watched, this.#feedTime];
    watched.isAsking = true;
    const last = await answer;
    watched.isAsking = false;
    if (!last || track.streamedId !== streamedId || watched.subscribedAt !== subscribedAt) return;
    // A trade from before the subscription is for the backfill to fetch, unless that is done.
    const wasWhole = track.hasPosition && track.wholeUntil === null;
    if (last.isNew && (wasWhole || last.time > subscribedAt))
      return void (watched.awaited = last.time);
    watched.checkedUpTo = askedAt;
    const enoughMs = ACQUITTED_AFTER_MS[watched.findings > 1 ? "again" : "first"];
    if (track.silent && askedAt - watched.foundAt >= enoughMs) this.#acquit([track]);
  }

  #of(track: Track): Watched {
    let watched = this.#watched.get(track);
    if (!watched) this.#watched.set(track, (watched = unwatched()));
    return watched;
  }
}

function unwatched(): Watched {
  return {
    pace: new SymbolPace(),
    streamedId: -1,
    tradeTime: NaN,
    heardAt: NaN,
    subscribedAt: NaN,
    quietFrom: NaN,
    checkedUpTo: NaN,
    awaited: null,
    isAsking: false,
    findings: 0,
    foundAt: NaN,
  };
}
