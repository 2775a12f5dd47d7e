import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { WebSocketServer } from "ws";
import { isPast } from "../../engine/queries/past/moment";
import { inOneStep } from "../../engine/queries/tape-view";
import { isTried } from "../../engine/queries/tried-queries";
import { isDraftId } from "../../lib/api/draft-id";
import type { Engine } from "../engine";
import { LIMITS } from "../limits";
import type { Log } from "../log";
import { statusOf, windowEntryOf } from "../published";
import { Refusal } from "../refusal";
import { type Broadcast, Client } from "./client";
import type { EngineMoment, SharedView } from "./view";
import { Views } from "./views";

const ROUND_MS = 100;
/** How long a round waits for its reads. One that is slower is sent in a later round. */
const READ_WAIT_MS = 15;
/** After this long a round lets new trades in, so that its last clients get rows as new as its first. */
const SLICE_MS = 2;
const STATUS_MS = 500;
/** A status that lists thousands of keys is made less often, so that it takes 200 KB a second at most. */
const STATUS_CHARACTERS_PER_MS = 200;
/** Often enough that a proxy doesn't take a paused client for gone. */
const PING_MS = 25_000;
const GOODBYE_MS = 300;
const GOING_AWAY = 1001;

interface CachedBroadcast extends Broadcast {
  generations: Map<string, number>;
  madeAt: number;
}

/** Settles once the promise jobs that are due have run, but before any timer or socket has a turn. */
const afterJobs = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** Ten times a second, reads each view that a client looks at, and sends each client what is new. */
export class Hub {
  readonly #engine: Engine;
  readonly #readOnly: boolean;
  readonly #log: Log;
  readonly #views: Views;
  readonly #clients = new Set<Client>();
  readonly #unsubscribe: () => void;
  readonly #sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: LIMITS.socketMessageBytes,
  });
  #timers: NodeJS.Timeout[] = [];
  #revision = 0;
  #moment: EngineMoment | undefined;
  #inRound = false;
  #closed = false;
  #broadcast: CachedBroadcast | undefined;

  constructor(engine: Engine, readOnly: boolean, log: Log) {
    this.#engine = engine;
    this.#readOnly = readOnly;
    this.#log = log;
    const onOpen = (view: SharedView): void => {
      // A step through the past, or of a slider, is a replay, which would miss its first round if it began there.
      if (isPast(view.range) || isTried(view.range)) void view.refresh(this.#currentMoment());
    };
    this.#views = new Views(log, onOpen, (spelling) => engine.nameFor(spelling));
    this.#unsubscribe = engine.subscribe((change) => {
      this.#revision++;
      if (change !== "events") this.#broadcast = undefined;
    });
  }

  get clients(): number {
    return this.#clients.size;
  }

  accept(request: IncomingMessage, connection: Duplex, head: Buffer): void {
    if (this.#clients.size >= LIMITS.socketClients) {
      throw new Refusal(503, `The limit of ${LIMITS.socketClients} socket clients is reached.`);
    }
    this.#sockets.handleUpgrade(request, connection, head, (socket) => {
      const client = new Client(
        socket,
        this.#views,
        this.#engine.budget.open("backlog"),
        this.#log,
      );
      if (this.#clients.add(client).size === 1) this.#startTimers();
      socket.on("close", () => {
        this.#clients.delete(client);
        if (this.#clients.size === 0) this.#timers.forEach(clearInterval);
      });
      client.push(this.#currentBroadcast());
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#unsubscribe();
    this.#timers.forEach(clearInterval);
    this.#sockets.close();
    for (const view of this.#views.all()) view.clear();
    const sockets = [...this.#clients].map(({ socket }) => socket);
    for (const socket of sockets) socket.close(GOING_AWAY, "The server is stopping.");
    const closed = Promise.allSettled(sockets.map((socket) => once(socket, "close")));
    await Promise.race([closed, sleep(GOODBYE_MS, undefined, { ref: false })]);
    for (const socket of sockets) socket.terminate();
  }

  #startTimers(): void {
    const round = (): void => {
      if (this.#inRound) return;
      this.#inRound = true;
      void this.#round()
        .catch((error: unknown) => this.#log.error({ err: error }, "A push failed"))
        .then(() => (this.#inRound = false));
    };
    const ping = (): void => {
      for (const client of this.#clients) if (!client.backedUp) client.socket.ping();
    };
    this.#timers = [setInterval(round, ROUND_MS), setInterval(ping, PING_MS)];
  }

  async #round(): Promise<void> {
    const slow = await this.#engine.aheadOfReplays(() => this.#pushInTurn());
    await Promise.all(
      slow.map(async ({ client, read }) => {
        await Promise.race([read, sleep(READ_WAIT_MS)]);
        await this.#engine.inTurn(inOneStep(() => this.#push(client)));
      }),
    );
  }

  /**
   * Reads each view once, just before the clients that want it are sent their messages. Answers
   * those whose reads take longer, so that they hold up no other.
   */
  async #pushInTurn(): Promise<{ client: Client; read: Promise<unknown> }[]> {
    const reads = new Map<SharedView, Promise<void> | undefined>();
    const slow = [];
    let sliceEnd = 0;
    const startSlice = async (): Promise<void> => {
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MS;
    };
    for (const client of this.#clientsByView()) {
      if (performance.now() >= sliceEnd) await startSlice();
      const views = client.wanted(performance.now());
      for (const view of views) {
        if (reads.has(view)) continue;
        if (performance.now() >= sliceEnd) await startSlice();
        if (this.#closed) return [];
        // Its last client may have left while others had their turn.
        if (!this.#views.has(view)) continue;
        reads.set(view, view.refresh(this.#currentMoment()));
        // A short read runs in the promise jobs that follow, and they belong to this slice.
        await Promise.race([reads.get(view), afterJobs()]);
      }
      if (this.#closed) return [];
      const read = Promise.all(views.flatMap((view) => reads.get(view) ?? []));
      if (await Promise.race([read, nextTurn(false)])) this.#push(client);
      else slow.push({ client, read });
    }
    for (const view of this.#views.all()) if (!reads.has(view)) view.clear();
    return slow;
  }

  /** Clients of the same view come one after another, so that its rows are still fresh for the last. */
  #clientsByView(): Client[] {
    const groups = new Map<SharedView | undefined, Client[]>();
    for (const client of this.#clients) {
      const [view] = client.wanted(performance.now());
      if (!groups.get(view)?.push(client)) groups.set(view, [client]);
    }
    return [...groups.values()].flat();
  }

  #push(client: Client): void {
    // Once clients have been told of a generation, they get no rows of an older one.
    const broadcast = this.#currentBroadcast();
    for (const view of client.wanted(performance.now())) {
      const { window } = view.range;
      const told = isDraftId(window)
        ? this.#engine.generationOf(window)
        : broadcast.generations.get(window);
      if (view.frame && view.frame.generation !== told) view.clear();
    }
    client.push(broadcast);
  }

  #currentMoment(): EngineMoment {
    const [engine, revision] = [this.#engine, this.#revision];
    if (this.#moment?.revision !== revision) {
      this.#moment = { engine, revision, symbols: engine.status().symbols };
    }
    return this.#moment;
  }

  #currentBroadcast(): CachedBroadcast {
    const now = performance.now();
    const lifeMs = Math.max(
      STATUS_MS,
      (this.#broadcast?.status.length ?? 0) / STATUS_CHARACTERS_PER_MS,
    );
    if (!this.#broadcast || now - this.#broadcast.madeAt >= lifeMs) {
      const windows = this.#engine.windows();
      this.#broadcast = {
        status: JSON.stringify(statusOf(this.#engine, this.#readOnly)),
        windows: JSON.stringify(windows.map(windowEntryOf)),
        generations: new Map(windows.map(({ id, generation }) => [id, generation])),
        madeAt: now,
      };
    }
    return this.#broadcast;
  }
}
