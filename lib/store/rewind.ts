import type { MomentRequest } from "../../engine/queries/past/moment";
import type { Query, Reply } from "../api/routes";
import { messageOf, request, windowUrl, withParameters } from "./requests";
import { cardSymbol, type DashboardState, type DashboardStore, focusedWindow } from "./state";

const FRAME_MS = 100;
/** A frame that comes later than this, as in a hidden tab, moves on only by this much. */
const FRAME_MS_MAX = 500;

export type SeekTarget = Query<"seek">["to"];

/** The viewer's own place in the past. It changes nothing on the server. */
export class Rewind {
  readonly #store: DashboardStore;
  /** Steps are taken in the order of their clicks, each from where the last one led. */
  #moves: Promise<unknown> = Promise.resolve();
  #frames: ReturnType<typeof setInterval> | undefined;
  #isDescribing = false;

  constructor(store: DashboardStore) {
    this.#store = store;
  }

  /** Keeps the moment's description up to date. Returns the function that stops it. */
  start(): () => void {
    const unsubscribe = this.#store.subscribe((state, before) => {
      if (state.view.moment === undefined) {
        if (before.view.moment) this.#set({ place: null, failure: null });
        return this.stop();
      }
      const isTrimmed = keptFrom(state) !== keptFrom(before);
      const isBack = state.connection === "open" && before.connection !== "open";
      if (state.view.moment !== before.view.moment || isTrimmed || isBack) void this.#describe();
    });
    return () => {
      unsubscribe();
      this.stop();
    };
  }

  /** Charts that were panned would be left looking elsewhere, so they come along. */
  goTo(moment: MomentRequest | undefined): void {
    this.stop();
    this.#store.setState(({ view }) => {
      const cards = Object.entries(view.cards).map(
        ([id, card]) => [id, { ...card, to: undefined }] as const,
      );
      return { view: { ...view, cards: Object.fromEntries(cards) } };
    });
    this.#show(moment);
  }

  step(events: 1 | -1): void {
    this.#move(async (from) => {
      const asOf = from.asOf ?? (await momentOf(from)).asOf;
      const state = this.#store.getState();
      const first = state.rewind.place?.first.asOf ?? 1;
      const next = Math.max(first, Math.min(state.status?.events ?? asOf, asOf + events));
      return () => this.#show({ asOf: next });
    });
  }

  /** By the window and the symbols that the late-data panel shows. */
  seek(to: SeekTarget, ifNone: string): void {
    this.#move(async (from) => {
      const state = this.#store.getState();
      const entry = focusedWindow(state)!;
      const symbol = state.view.allSymbols ? undefined : cardSymbol(state, entry);
      const url = windowUrl(entry, "seek", { to, symbol, ...from });
      const { moment } = await request<Reply<"seek">>("GET", url);
      if (!moment) return () => this.#store.setState({ toast: { text: ifNone } });
      return () => this.goTo(requestFor(moment));
    });
  }

  /** On to the present, where the page is live again. */
  play(): void {
    this.#move(async (from) => {
      const start = from.at ?? (await momentOf(from)).at ?? (await momentOf({})).first.at ?? 0;
      return () => this.#playFrom(start);
    });
  }

  playFromStart(speed: number): void {
    this.#set({ speed });
    void this.#report(
      momentOf({}).then(({ first }) => {
        this.goTo({ asOf: first.asOf });
        this.play();
      }),
    );
  }

  stop(): void {
    if (this.#frames === undefined) return;
    clearInterval(this.#frames);
    this.#frames = undefined;
    this.#set({ isPlaying: false });
  }

  setSpeed(speed: number): void {
    this.#set({ speed });
  }

  #playFrom(start: number): void {
    let [at, frameAt] = [start, performance.now()];
    this.#frames = setInterval(() => {
      const { rewind, status, connection } = this.#store.getState();
      const passedMs = Math.min(FRAME_MS_MAX, performance.now() - frameAt);
      frameAt = performance.now();
      if (document.hidden || connection !== "open") return;
      at += passedMs * rewind.speed;
      if (at >= (status?.now ?? Infinity)) this.goTo(undefined);
      else this.#show({ at: Math.floor(at) });
    }, FRAME_MS);
    this.#set({ isPlaying: true });
  }

  /** `find` answers what to do, which is not done if the viewer has gone elsewhere meanwhile. */
  #move(find: (from: MomentRequest) => Promise<() => void>): void {
    const move = async (): Promise<void> => {
      this.stop();
      const from = this.#store.getState().view.moment;
      const arrive = from && (await find(from));
      if (from === this.#store.getState().view.moment) arrive?.();
    };
    this.#moves = this.#report(this.#moves.then(move));
  }

  #report(work: Promise<void>): Promise<void> {
    return work.catch((error) =>
      this.#store.setState({ toast: { text: messageOf(error), failed: true } }),
    );
  }

  /** A trade that was chosen may not have come yet, or not be late. */
  #show(moment: MomentRequest | undefined): void {
    this.#store.setState(({ view }) => ({
      view: { ...view, moment },
      chosen: null,
      paused: false,
    }));
  }

  /** One request at a time, however fast the moment moves. */
  async #describe(): Promise<void> {
    if (this.#isDescribing) return;
    this.#isDescribing = true;
    for (let described; described !== this.#store.getState().view.moment;) {
      const moment = (described = this.#store.getState().view.moment);
      if (!moment) break;
      try {
        this.#set({ place: await momentOf(moment), failure: null });
      } catch (error) {
        // The present still says which moments there are to go to.
        this.#set({ place: await momentOf({}).catch(() => null), failure: messageOf(error) });
      }
    }
    this.#isDescribing = false;
  }

  #set(changes: Partial<DashboardState["rewind"]>): void {
    this.#store.setState(({ rewind }) => ({ rewind: { ...rewind, ...changes } }));
  }
}

/** By its clock if that has moved on since its last event, as the clock may have fired windows. */
export function requestFor({
  asOf,
  at,
  event,
}: NonNullable<Reply<"seek">["moment"]>): MomentRequest {
  return at !== null && at > (event?.arrival ?? Infinity) ? { at } : { asOf };
}

export function momentOf(moment: MomentRequest): Promise<Reply<"moment">> {
  return request("GET", withParameters("/api/moment", { ...moment }));
}

function keptFrom({ status }: DashboardState): number | undefined {
  return status ? status.events - status.storage.keptEvents : undefined;
}
