import { setImmediate as nextTurn } from "node:timers/promises";
import { rowFormatter } from "../../engine/formats/output/row-format";
import { LIMITS } from "../limits";
import { Refusal } from "../refusal";

const ROWS_PER_PIECE = 1000;

export interface RowReply {
  pieces: Iterator<string>;
  headers: Record<string, string>;
}

function* inPieces(rows: readonly object[]): Generator<object[]> {
  for (let at = 0; at === 0 || at < rows.length; at += ROWS_PER_PIECE) {
    yield rows.slice(at, at + ROWS_PER_PIECE);
  }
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
  return { pieces: pieces(), headers: { "content-type": "application/json" } };
}

/** A download, named by the words given. */
export function csvRows(
  columns: readonly string[],
  rows: readonly object[],
  nameWords: (string | undefined)[],
): RowReply {
  const formatter = rowFormatter("csv", columns);
  function* pieces(): Generator<string> {
    for (const piece of inPieces(rows)) yield formatter.format(piece);
  }
  // Only letters and digits reach the header.
  const name = nameWords
    .join(" ")
    .match(/[\p{L}\p{N}]+/gu)!
    .join("-");
  const plain = name.replace(/[^\w-]/g, "_");
  const disposition = `attachment; filename="${plain}.csv"; filename*=UTF-8''${encodeURIComponent(name)}.csv`;
  return {
    pieces: pieces(),
    headers: { "content-type": "text/csv; charset=utf-8", "content-disposition": disposition },
  };
}

/** Sends rows a piece at a time, so new trades get their turn, and bounds how many large replies exist. */
export class RowReplies {
  #large = 0;

  async send(
    rowsMax: number,
    signal: AbortSignal,
    read: () => Promise<RowReply>,
  ): Promise<Response> {
    const release = rowsMax > LIMITS.largeReadRows ? this.#takeLarge() : () => {};
    try {
      const { pieces, headers } = await read();
      signal.throwIfAborted();
      return new Response(streamOf(pieces, signal, release), { headers });
    } catch (error) {
      release();
      throw error;
    }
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
}

function streamOf(
  pieces: Iterator<string>,
  signal: AbortSignal,
  onEnd: () => void,
): ReadableStream {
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
      deadline = setTimeout(() => {
        end();
        controller.error(new Error("A client took too long over a reply."));
      }, LIMITS.downloadMs).unref();
    },
    async pull(controller) {
      await nextTurn();
      if (!deadline) return;
      const piece = pieces.next();
      if (!piece.done) return controller.enqueue(Buffer.from(piece.value));
      end();
      controller.close();
    },
    cancel: end,
  });
}
