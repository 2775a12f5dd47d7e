import type { Timeline } from "../queries/pipeline/timeline";
import { FORM_NUMBERS, narrowColumns, widenColumns } from "./narrow-columns";

/*
 * A timeline, as the end of a digest's record. First come doubles: the number of moves, the first
 * frontier, and the forms of three narrowed columns. The columns are each move's length, doubled, plus
 * 1 if its event was backfilled; its arrival less its frontier; and the moves before each sum.
 */
const FORMS_AT = 2;
const SUM_FORM_AT = FORMS_AT + 2 * FORM_NUMBERS;
const HEAD_NUMBERS = SUM_FORM_AT + FORM_NUMBERS;

/** Each part is to be padded to 8 bytes. */
export function encodeTimeline(timeline: Timeline): ArrayBufferView[] {
  const { frontiers, arrivals, backfilled, movesBeforeSums } = timeline;
  const [lengths, lags] = [new Float64Array(frontiers.length), new Float64Array(frontiers.length)];
  for (let move = 0; move < frontiers.length; move++) {
    const frontier = frontiers[move]!;
    lengths[move] = 2 * (frontier - frontiers[Math.max(0, move - 1)]!) + backfilled[move]!;
    lags[move] = arrivals[move]! - frontier;
  }
  const { forms, columns } = narrowColumns([lengths, lags, new Float64Array(movesBeforeSums)]);
  return [new Float64Array([frontiers.length, frontiers[0] ?? 0, ...forms]), ...columns];
}

/** It starts `offset` bytes into `record`. */
export function decodeTimeline(
  record: Float64Array<ArrayBuffer>,
  offset: number,
  sumCount: number,
): Timeline {
  const head = record.subarray(offset / 8, offset / 8 + HEAD_NUMBERS);
  const moves = head[0]!;
  const [table, movesBeforeSums] = [new Float64Array(2 * moves), new Float64Array(sumCount)];
  const forms = head.subarray(FORMS_AT, SUM_FORM_AT);
  const sumsAt = widenColumns(forms, record.buffer, offset + head.byteLength, moves, table);
  widenColumns(head.subarray(SUM_FORM_AT), record.buffer, sumsAt, sumCount, movesBeforeSums);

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
