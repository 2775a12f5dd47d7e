import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../engine/errors";
import type { Reply } from "../../lib/api/routes";
import type { NewWindow, WindowEntry } from "../../lib/api/windows";
import { StreamClient } from "../../server/testing/stream-client";

/** Beside the three that a new server has. */
const MORE_WINDOWS: NewWindow[] = [
  { window: "session:50ms", lateness: "1s" },
  { window: "cumulative:1d/1m" },
  { window: "count:5000" },
  { window: "notional:20000000" },
  { window: "tumbling:1s", watermark: "slowest" },
];
const DELAYS = ["0", "100ms", "500ms", "1s", "2s"];
const LATENESSES = ["0", "250ms", "2s", "10s"];
const SIZES = ["tumbling:1s", "tumbling:5s", "tumbling:1m", "sliding:1m/5s", "sliding:5m/10s"];
const PANEL = ["late?limit=50&", "score?", "bargain?maxWait=2s&", "lag?", "cost?"];

const pick = <Item>(items: readonly Item[]): Item =>
  items[Math.floor(Math.random() * items.length)]!;

/** Users: they change settings, watch the late panel, and come, hide, freeze and go. */
export class Load {
  readonly #url: string;
  readonly #clientCount: number;
  readonly #clients: StreamClient[] = [];
  readonly #tally = { changes: 0, connections: 0, faults: [] as string[] };
  readonly #stopping = new AbortController();
  #loops: Promise<void>[] = [];
  #symbols: string[] = [];
  windows: WindowEntry[] = [];

  constructor(url: string, clientCount: number) {
    this.#url = url;
    this.#clientCount = clientCount;
  }

  async call<Value>(path: string, method = "GET", body?: object): Promise<Value> {
    const reply = await fetch(this.#url + path, { method, body: body && JSON.stringify(body) });
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${await reply.text()}`);
    return (await reply.json()) as Value;
  }

  health(): Promise<Reply<"health">> {
    return this.call("/api/health");
  }

  async start(): Promise<void> {
    while (this.#symbols.length === 0) this.#symbols = (await this.health()).symbols;
    for (const window of MORE_WINDOWS) await this.call("/api/windows", "POST", window);
    ({ windows: this.windows } = await this.call<Reply<"listWindows">>("/api/windows"));
    while (this.#clients.length < this.#clientCount) await this.#connect();
    this.#loops = [
      this.#every(20_000, () => this.#changeSettings()),
      this.#every(1000, () => this.#turnOver()),
      this.#every(1000, () => this.#readPanel()),
      this.#every(30_000, async () => void (await (await fetch(this.#url)).text())),
    ];
  }

  async stop(): Promise<{ changes: number; connections: number; faults: string[] }> {
    this.#stopping.abort();
    await Promise.all(this.#loops);
    while (this.#clients.length > 0) this.#leave();
    return this.#tally;
  }

  async #every(ms: number, act: () => Promise<void>): Promise<void> {
    const { signal } = this.#stopping;
    while (await sleep(ms, true, { signal }).catch(() => false)) {
      await act().catch((error: unknown) => this.#tally.faults.push(messageOf(error)));
    }
  }

  async #changeSettings(): Promise<void> {
    const old = pick(this.windows);
    const changed = await this.call<WindowEntry>(`/api/windows/${old.id}`, "PATCH", {
      delay: pick(DELAYS),
      lateness: pick(LATENESSES),
      ...(SIZES.includes(old.window) && { window: pick(SIZES) }),
    });
    this.windows = this.windows.map((window) => (window === old ? changed : window));
    this.#tally.changes++;
  }

  async #readPanel(): Promise<void> {
    const path = `/api/windows/${this.windows[0]!.id}`;
    const symbol = `symbol=${this.#symbols[0]}`;
    await Promise.all(PANEL.map((part) => this.call(`${path}/${part}${symbol}`)));
  }

  async #connect(): Promise<void> {
    const client = await StreamClient.connect(this.#url, { record: false });
    const symbol = pick(this.#symbols);
    for (const card of ["a", "b", "c"])
      client.subscribe(card, { window: pick(this.windows).id, symbol });
    this.#clients.push(client);
    this.#tally.connections++;
  }

  async #turnOver(): Promise<void> {
    this.#leave();
    await this.#connect();
    const client = pick(this.#clients);
    const chance = Math.random();
    if (chance < 0.1) client.send({ type: "pause" });
    else if (chance < 0.2) client.socket.pause();
    else {
      client.socket.resume();
      client.send({ type: "resume" });
    }
  }

  #leave(): void {
    const { socket, errors, ended } = this.#clients.shift()!;
    const { faults } = this.#tally;
    faults.push(...errors.map(({ message }) => message), ...ended.values());
    if (socket.readyState !== socket.OPEN) faults.push("A client was cut off");
    socket.terminate();
  }
}
