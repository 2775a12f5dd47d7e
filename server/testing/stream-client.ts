import { once } from "node:events";
import { type ClientOptions, WebSocket } from "ws";
import type { WindowResult } from "../../engine/queries/rows";
import { type ServerMessage, serverMessage, type ViewUpdate } from "../../lib/api/messages";
import { PROTOCOL_VERSION, rowKey, STREAM_PATH } from "../../lib/api/protocol";
import type { Status } from "../../lib/api/status";
import type { WindowEntry } from "../../lib/api/windows";

type Shown = Exclude<ViewUpdate, { kind: "ended" }>;

/** A client written from docs/api.md: it keeps what the server has told it. */
export class StreamClient {
  readonly socket: WebSocket;
  readonly closed: Promise<{ code: number; reason: string }>;
  /** Every message, checked against its schema, if `record` is set. */
  readonly messages: ServerMessage[] = [];
  readonly errors: { message: string; field?: string }[] = [];
  readonly ended = new Map<string, string>();
  readonly #views = new Map<string, { last: Shown; rows: Map<string, WindowResult> }>();
  status: Status | undefined;
  windows: WindowEntry[] = [];

  /** Rejects with the status and body of a refusal. */
  static async connect(
    base: string,
    {
      record = true,
      path = STREAM_PATH,
      ...options
    }: ClientOptions & { record?: boolean; path?: string } = {},
  ): Promise<StreamClient> {
    const socket = new WebSocket(base.replace(/^http/, "ws") + path, options);
    const client = new StreamClient(socket, record);
    socket.on("unexpected-response", (_, reply) => {
      void reply.toArray().then((parts) => {
        socket.emit("error", new Error(`${reply.statusCode} ${parts.join("")}`));
      });
    });
    await once(socket, "message");
    return client;
  }

  private constructor(socket: WebSocket, record: boolean) {
    this.socket = socket;
    socket.on("error", () => {});
    this.closed = new Promise((resolve) => {
      socket.on("close", (code, reason) => resolve({ code, reason: reason.toString() }));
    });
    socket.on("message", (data: Buffer) => {
      const message = JSON.parse(data.toString()) as ServerMessage;
      if (record) this.messages.push(serverMessage.parse(message));
      this.#apply(message);
    });
  }

  send(message: object): void {
    this.socket.send(JSON.stringify({ v: PROTOCOL_VERSION, ...message }));
  }

  subscribe(id: string, range: object): void {
    this.send({ type: "subscribe", id, ...range });
  }

  /** The view's last update. */
  view(id: string): Shown | undefined {
    return this.#views.get(id)?.last;
  }

  rows(id: string): WindowResult[] | undefined {
    const rows = this.#views.get(id)?.rows.values();
    const order = (row: WindowResult): number => row.seq ?? row.end;
    return (
      rows && [...rows].sort((one, other) => order(one) - order(other) || one.start - other.start)
    );
  }

  /** The recorded updates of one view. */
  updates(id: string): ViewUpdate[] {
    const all = this.messages.flatMap((message) => ("views" in message ? message.views : []));
    return all.filter((update) => update.id === id);
  }

  #apply(message: ServerMessage): void {
    if (message.type === "error") return void this.errors.push(message);
    this.status = message.status ?? this.status;
    this.windows = message.windows ?? this.windows;
    for (const update of message.views) {
      if (update.kind === "ended") {
        this.#views.delete(update.id);
        this.ended.set(update.id, update.message);
        continue;
      }
      // Changes with no snapshot before them throw here.
      const rows =
        update.kind === "snapshot"
          ? new Map<string, WindowResult>()
          : this.#views.get(update.id)!.rows;
      if (update.kind === "changes") for (const row of update.removed) rows.delete(rowKey(row));
      for (const row of update.rows) rows.set(rowKey(row), row);
      this.#views.set(update.id, { last: update, rows });
    }
  }
}
