import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { DecimalForm } from "../../engine/formats/output/decimals";
import { eventRow, isOfEvents } from "../../engine/formats/output/event-rows";
import { rowFormatter } from "../../engine/formats/output/row-format";
import { largerHeapAdvice } from "../../engine/io/heap";
import { type Account, OverBudget } from "../../engine/queries/budget";
import { BYTES } from "../../engine/queries/meter";
import { inOneStep } from "../../engine/queries/tape-view";
import { Turns } from "../../engine/tape/turns";
import { nounsFor } from "../../engine/trades/nouns";
import type { Engine } from "../engine";
import { LIMITS } from "../limits";
import { Refusal } from "../refusal";

const ROWS_PER_PIECE = 1000;
/** How long a read that was crowded out of memory waits for the replies before it. */
const WAIT_MS_MAX = 30_000;
/** If others hold less than this share of what a read had, it is the read that is too large. */
const CROWDING_SHARE = 0.05;

type RowRead = (reply: Account) => Promise<RowReply>;

export interface RowReply {
  rows: number;
  pieces: Iterator<string>;
  headers: Record<string, string>;
}

function* inPieces(rows: readonly object[]): Generator<object[]> {
  for (let at = 0; at === 0 || at < rows.length; at += ROWS_PER_PIECE) {
    yield rows.slice(at, at + ROWS_PER_PIECE);
  }
}

/** A JSON row of plain events keeps the keys that clients parse, and gets those of events too. */
export function withEventNames<Row extends { symbol: string; trades?: number }>(
  row: Row,
): Row & { key: string; events?: number } {
  return { ...row, key: row.symbol, events: row.trades };
}

/** `{"KEY":[rows],…rest}`. */
export function jsonRows(key: string, rows: readonly object[], rest: object): RowReply {
  function* pieces(): Generator<string> {
    let before = `{"${key}":[`;
    for (const piece of inPieces(rows)) {
      yield before + JSON.stringify(piece).slice(1, -1);
      before = ",";
    }
    yield `],${JSON.stringify(rest).slice(1)}`;
  }
  return { rows: rows.length, pieces: pieces(), headers: { "content-type": "application/json" } };
}

/** A `content-disposition`. Only the words' letters and digits reach it. */
export function attachmentNamed(words: (string | undefined)[], ending: string): string {
  const name = words
    .join(" ")
    .match(/[\p{L}\p{N}]+/gu)!
    .join("-");
  const plain = name.replace(/[^\w-]/g, "_");
  return `attachment; filename="${plain}.${ending}"; filename*=UTF-8''${encodeURIComponent(name)}.${ending}`;
}

/** A download, named by the words given. */
export function csvRows(
  columns: readonly string[],
  rows: readonly object[],
  nameWords: (string | undefined)[],
  decimals?: DecimalForm,
): RowReply {
  const formatter = rowFormatter("csv", columns, { decimals });
  function* pieces(): Generator<string> {
    for (const piece of inPieces(rows))
      yield formatter.format(
        isOfEvents(columns) ? piece.map((row) => eventRow(row, columns)) : piece,
      );
  }
  const disposition = attachmentNamed(nameWords, "csv");
  return {
    rows: rows.length,
    pieces: pieces(),
    headers: { "content-type": "text/csv; charset=utf-8", "content-disposition": disposition },
  };
}

/** Sends rows a piece at a time, so new trades get their turn, and bills them until they are sent. */
export class RowReplies {
  readonly #engine: Engine;
  #large = 0;
  /** For each reply that holds memory, a promise that settles once it no longer does. */
  readonly #underWay = new Set<Promise<void>>();
  readonly #secondTries = new Turns();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Reads that crowd each other out of memory are tried again, one after another. */
  async send(rowsMax: number, signal: AbortSignal, read: RowRead): Promise<Response> {
    const releaseLarge = rowsMax > LIMITS.largeReadRows ? this.#takeLarge() : () => {};
    const attempt = (): Promise<Response> => this.#attempt(signal, read, releaseLarge);
    try {
      return await attempt().catch((error: unknown) => {
        if (!this.#isCrowdedOut(error)) throw error;
        const patience = sleep(WAIT_MS_MAX, undefined, { ref: false });
        return this.#secondTries.take(async () => {
          await Promise.race([Promise.all(this.#underWay), patience]);
          return attempt();
        });
      });
    } catch (error) {
      releaseLarge();
      throw error instanceof OverBudget
        ? tooLarge(error, this.#isCrowdedOut(error), this.#engine.holdsEvents)
        : error;
    }
  }

  async #attempt(signal: AbortSignal, read: RowRead, onEnd: () => void): Promise<Response> {
    const account = this.#engine.budget.open("read");
    let settle!: () => void;
    const released = new Promise<void>((resolve) => (settle = resolve));
    this.#underWay.add(released);
    const release = (): void => {
      account.close();
      this.#underWay.delete(released);
      settle();
    };
    try {
      const { rows, pieces, headers } = await read(account);
      signal.throwIfAborted();
      // A followed job's rows are not billed by their read.
      if (account.bytes === 0) account.add(rows * BYTES.row);
      account.check();
      account.change("reply");
      const body = this.#streamOf(pieces, account, signal, () => {
        release();
        onEnd();
      });
      return new Response(body, { headers });
    } catch (error) {
      release();
      throw error;
    }
  }

  #isCrowdedOut(error: unknown): boolean {
    if (!(error instanceof OverBudget)) return false;
    const { read, reply, view } = this.#engine.budget.pools;
    return read.bytes + reply.bytes + view.bytes > CROWDING_SHARE * error.heldBytes;
  }

  #takeLarge(): () => void {
    if (this.#large === LIMITS.largeReadsAtOnce) {
      const rows = LIMITS.largeReadRows.toLocaleString("en");
      const message = `The limit of ${LIMITS.largeReadsAtOnce} reads of over ${rows} rows at once is reached. Try again shortly.`;
      throw new Refusal(429, message, { field: "limit", headers: { "retry-after": "1" } });
    }
    this.#large++;
    return () => void this.#large--;
  }

  #streamOf(
    pieces: Iterator<string>,
    account: Account,
    signal: AbortSignal,
    onEnd: () => void,
  ): ReadableStream {
    const engine = this.#engine;
    let deadline: NodeJS.Timeout | undefined;
    const end = (): void => {
      if (!deadline) return;
      clearTimeout(deadline);
      deadline = undefined;
      pieces.return?.();
      onEnd();
    };
    signal.addEventListener("abort", end);
    return new ReadableStream<Uint8Array>({
      start(controller) {
        const cutOff = (cause: string) => (): void => {
          end();
          controller.error(new Error(cause));
        };
        deadline = setTimeout(
          cutOff("A client took too long over a reply."),
          LIMITS.downloadMs,
        ).unref();
        account.onPressure = cutOff("A reply's memory was needed before its client had taken it.");
      },
      async pull(controller) {
        await nextTurn();
        const piece = await engine.inTurn(inOneStep(() => pieces.next()));
        if (!deadline) return;
        if (!piece.done) return controller.enqueue(Buffer.from(piece.value));
        end();
        controller.close();
      },
      cancel: end,
    });
  }
}

function tooLarge(error: OverBudget, isCrowded: boolean, plainEvents: boolean): Refusal {
  if (isCrowded) {
    const message =
      "Other reads or open charts hold memory that this read needs. Try again shortly, or ask for fewer rows.";
    return new Refusal(503, message, { headers: { "retry-after": "5" } });
  }
  const advice = `A read takes less with fewer rows, one ${nounsFor(plainEvents).symbol} or newer windows.`;
  return new Refusal(422, `${error.message} ${advice} ${largerHeapAdvice()}`, { field: "limit" });
}
