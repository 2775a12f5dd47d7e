import type { MomentRequest } from "../../engine/queries/past/moment";
import type { ServerMessage, ViewRange, ViewUpdate } from "../api/messages";
import { PROTOCOL_VERSION } from "../api/protocol";
import type { Reply } from "../api/routes";
import { withPushedWindows, withStatus, withWindows } from "./receive";
import { refusalOfPage } from "./requests";
import { momentOf, requestFor } from "./rewind";
import { updatedSeries } from "./series";
import { ReconnectingSocket } from "./socket";
import { type DashboardState, type DashboardStore, momentShown, wordsOf } from "./state";

const v = PROTOCOL_VERSION;
/** Views follow a moving moment with at most one message in this time, which is half of the server's limit. */
const MOVE_MESSAGE_MS = 20;

interface WatchedView {
  key: string;
  /** Its card's. The range has the id that the server knows it by. */
  windowId: string;
  range: ViewRange;
  /** New for each subscription, so that rows still on their way for the last one are not taken. */
  wireId: string | null;
  /** What it was last subscribed for, and whether that has come. */
  moment?: MomentRequest;
  isAnswered: boolean;
}

/** Keeps the store's series equal to the server's, for the views that are on screen. */
export class SeriesSync {
  readonly #store: DashboardStore;
  readonly #watches = new Set<WatchedView>();
  /** The window and symbol that each series last showed. */
  readonly #subjects = new Map<string, string>();
  #subscriptions = 0;
  #moveRest: ReturnType<typeof setTimeout> | undefined;
  readonly #socket = new ReconnectingSocket({
    opened: () => {
      if (document.hidden) this.#socket.send({ v, type: "pause" });
      for (const watch of this.#watches) this.#subscribe(watch);
    },
    received: (message) => this.#receive(message),
    lost: () => {
      for (const watch of this.#watches) watch.wireId = null;
      this.#store.setState({ connection: "lost" });
      void refusalOfPage().then((refusal) => this.#store.setState({ refusal }));
    },
  });

  constructor(store: DashboardStore) {
    this.#store = store;
  }

  /** Connects, and returns the function that disconnects. */
  start(): () => void {
    const onVisibility = (): void => {
      this.#socket.send({ v, type: document.hidden ? "pause" : "resume" });
      this.#socket.expectMessages();
    };
    document.addEventListener("visibilitychange", onVisibility);
    const unsubscribe = this.#store.subscribe(({ view, paused }, before) => {
      if (before.paused && !paused) for (const watch of this.#watches) this.#subscribe(watch);
      if (view.moment !== before.view.moment) this.#followMoment();
    });
    this.#socket.open();
    return () => {
      unsubscribe();
      clearTimeout(this.#moveRest);
      this.#moveRest = undefined;
      document.removeEventListener("visibilitychange", onVisibility);
      this.#socket.close();
    };
  }

  /** Fills `series[key]`. Old rows stay until new ones come, if window and symbol are the same. */
  watch(key: string, windowId: string, range: ViewRange): () => void {
    const subject = JSON.stringify([windowId, range.symbol]);
    if (this.#subjects.get(key) !== subject) this.forget(key);
    this.#subjects.set(key, subject);
    const watch: WatchedView = { key, windowId, range, wireId: null, isAnswered: false };
    this.#watches.add(watch);
    this.#subscribe(watch);
    return () => {
      this.#watches.delete(watch);
      this.#unsubscribe(watch);
      this.#followMoment();
    };
  }

  forget(key: string): void {
    this.#subjects.delete(key);
    this.#store.setState(({ series, failures }) => ({
      series: { ...series, [key]: undefined },
      failures: { ...failures, [key]: undefined },
    }));
  }

  /** Asks again for every view that the server ended. */
  retry(): void {
    const { failures } = this.#store.getState();
    for (const watch of this.#watches) {
      if (failures[watch.key] !== undefined) this.#subscribe(watch);
    }
  }

  /** While paused, a view takes one snapshot with its klines and no more, so history can still be explored. */
  setPaused(paused: boolean): void {
    // The last status is a little behind the charts, so it stands in only until the server has said.
    const pausedAt = paused ? { asOf: this.#store.getState().status?.events ?? 0 } : null;
    this.#store.setState({ paused, pausedAt });
    const refine = (moment: Reply<"moment">): void => {
      if (this.#store.getState().pausedAt === pausedAt)
        this.#store.setState({ pausedAt: requestFor(moment) });
    };
    if (paused) momentOf({}).then(refine, () => {});
    for (const watch of this.#watches) {
      if (paused && isLoaded(this.#store.getState(), watch)) this.#unsubscribe(watch);
    }
  }

  /** A view of the past is moved on only once it is shown, so that slow replays still get to end. */
  #followMoment(): void {
    const { moment } = this.#store.getState().view;
    const watches = [...this.#watches];
    const due = watches.filter(
      (watch) => watch.moment !== moment && (watch.isAnswered || !watch.moment || !moment),
    );
    if (due.length > 0 && this.#moveRest === undefined) {
      // Nothing more comes for a view of the past, so its id can serve again, with no message to end it.
      for (const watch of due) this.#subscribe(watch, watch.moment && moment ? watch.wireId : null);
      this.#moveRest = setTimeout(() => {
        this.#moveRest = undefined;
        this.#followMoment();
      }, due.length * MOVE_MESSAGE_MS);
    }
    const isReplaying =
      !!moment && watches.some((watch) => watch.moment !== moment || !watch.isAnswered);
    if (isReplaying !== this.#store.getState().isReplaying) this.#store.setState({ isReplaying });
  }

  #subscribe(watch: WatchedView, wireId: string | null = null): void {
    if (wireId === null) this.#unsubscribe(watch);
    const id = (watch.wireId = wireId ?? String(++this.#subscriptions));
    watch.moment = this.#store.getState().view.moment;
    watch.isAnswered = false;
    const moment = momentShown(this.#store.getState(), watch.windowId);
    const untried = moment && { delay: undefined, lateness: undefined };
    this.#socket.send({ v, type: "subscribe", id, ...watch.range, ...moment, ...untried });
  }

  #unsubscribe(watch: WatchedView): void {
    if (watch.wireId !== null) this.#socket.send({ v, type: "unsubscribe", id: watch.wireId });
    watch.wireId = null;
  }

  #receive(message: ServerMessage): void {
    if (message.type === "error") {
      return this.#store.setState({ toast: { text: message.message, failed: true } });
    }
    const { windows: before } = this.#store.getState();
    let state: DashboardState = { ...this.#store.getState(), connection: "open", refusal: null };
    if (message.status) state = withStatus(state, message.status);
    if (message.windows) {
      // A snapshot may come from a new server, whose generations start again.
      state =
        message.type === "snapshot"
          ? withWindows({ ...state, ownChanges: {} }, message.windows)
          : withPushedWindows(state, message.windows);
    }
    const byWireId = new Map([...this.#watches].map((watch) => [watch.wireId, watch]));
    for (const update of message.views) {
      const watch = byWireId.get(update.id);
      if (!watch) continue;
      state = withUpdate(state, watch, update);
      watch.isAnswered = true;
      if (state.paused && (update.kind === "ended" || isLoaded(state, watch)))
        this.#unsubscribe(watch);
    }
    this.#store.setState(state);
    for (const watch of this.#watches) {
      const generationIn = (windows: DashboardState["windows"]): number | undefined =>
        windows?.find(({ id }) => id === watch.range.window)?.generation;
      // A view that ended, as a suspended window's does, may work under other settings.
      const mayWork =
        state.failures[watch.key] !== undefined &&
        generationIn(state.windows) !== generationIn(before);
      if (mayWork || (state.paused && watch.wireId === null && isOutdated(state, watch)))
        this.#subscribe(watch);
    }
    this.#followMoment();
  }
}

function withUpdate(
  state: DashboardState,
  { key, range }: WatchedView,
  update: ViewUpdate,
): DashboardState {
  const { series, failures } = state;
  if (update.kind === "ended")
    return { ...state, failures: { ...failures, [key]: update.message } };
  return {
    ...state,
    series: {
      ...series,
      [key]: updatedSeries(series[key], update, wordsOf(state).hasAmounts, range),
    },
    failures: failures[key] === undefined ? failures : { ...failures, [key]: undefined },
  };
}

function isLoaded({ series }: DashboardState, { key }: WatchedView): boolean {
  return series[key] !== undefined && series[key].history?.state !== "loading";
}

function isOutdated(
  { series, failures, windows }: DashboardState,
  { key, range }: WatchedView,
): boolean {
  const entry = windows?.find(({ id }) => id === range.window);
  return !!entry && !failures[key] && (series[key]?.generation ?? -1) < entry.generation;
}
