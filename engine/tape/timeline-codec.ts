import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import type { Timeline } from "../queries/pipeline/timeline";
import { joinAligned } from "./chunk-codec";
import { FORM_NUMBERS, narrowColumns, widenColumns } from "./narrow-columns";

/*
 * A timeline, as the end of a digest's record. First come doubles: the number of moves, the first
 * frontier, the columns' deflated length or else 0, and the forms of three narrowed columns. The
 * columns are each move's length, doubled, plus 1 if its event was backfilled; its arrival less its
 * frontier; and the moves before each sum.
 */
const FORMS_AT = 3;
const SUM_FORM_AT = FORMS_AT + 2 * FORM_NUMBERS;
const HEAD_NUMBERS = SUM_FORM_AT + FORM_NUMBERS;

/**
 * In a slow feed most trades move the frontier, and a timeline would crowd digests out of a tape that is
 * at its size. A fast feed's is short, and its tape has too many to inflate each.
 */
const PLAIN_BYTES_MAX = 16_384;

export function encodeTimeline(timeline: Timeline): Buffer {
  const { frontiers, arrivals, backfilled, movesBeforeSums } = timeline;
  const [lengths, lags] = [new Float64Array(frontiers.length), new Float64Array(frontiers.length)];
  for (let move = 0; move < frontiers.length; move++) {
    const frontier = frontiers[move]!;
    lengths[move] = 2 * (frontier - frontiers[Math.max(0, move - 1)]!) + backfilled[move]!;
    lags[move] = arrivals[move]! - frontier;
  }
  const { forms, columns } = narrowColumns([lengths, lags, new Float64Array(movesBeforeSums)]);
  const plain = joinAligned(columns);
  const deflated =
    plain.length > PLAIN_BYTES_MAX
      ? deflateRawSync(plain, { level: constants.Z_BEST_SPEED })
      : null;
  const head = [frontiers.length, frontiers[0] ?? 0, deflated?.length ?? 0, ...forms];
  return joinAligned([new Float64Array(head), deflated ?? plain]);
}

/** It starts `offset` bytes into `record`. */
export function decodeTimeline(
  record: Float64Array<ArrayBuffer>,
  offset: number,
  sumCount: number,
): Timeline {
  const head = record.subarray(offset / 8, offset / 8 + HEAD_NUMBERS);
  const [moves, deflatedBytes] = [head[0]!, head[2]!];
  let [columns, at] = [record.buffer, offset + head.byteLength];
  if (deflatedBytes > 0) {
    // Copied, as the columns must start at a multiple of 8 bytes.
    columns = new Uint8Array(inflateRawSync(new Uint8Array(columns, at, deflatedBytes))).buffer;
    at = 0;
  }
  const [table, movesBeforeSums] = [new Float64Array(2 * moves), new Float64Array(sumCount)];
  at = widenColumns(head.subarray(FORMS_AT, SUM_FORM_AT), columns, at, moves, table);
  widenColumns(head.subarray(SUM_FORM_AT), columns, at, sumCount, movesBeforeSums);

  const [frontiers, arrivals] = [table.subarray(0, moves), table.subarray(moves)];
  const backfilled = new Uint8Array(moves);
  for (let move = 0, frontier = head[1]!; move < moves; move++) {
    const length = Math.floor(frontiers[move]! / 2);
    backfilled[move] = frontiers[move]! - 2 * length;
    frontiers[move] = frontier += length;
    arrivals[move]! += frontier;
  }
  return { frontiers, arrivals, backfilled, movesBeforeSums };
}
