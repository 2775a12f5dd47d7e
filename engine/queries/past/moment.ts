import { TidemarkError, usageError } from "../../errors";
import { countWhile } from "../../time/search";
import type { TapeView } from "../tape-view";

/** Names a past moment of a tape: after so many of its events, or at a time of the arrival clock. */
export interface MomentRequest {
  asOf?: number;
  at?: number;
}

/** A tape as it stood: the events before position `end` had come, and the arrival clock read `clock`. */
export interface Moment {
  readonly end: number;
  readonly clock: number;
}

export function isPast({ asOf, at }: MomentRequest): boolean {
  return asOf !== undefined || at !== undefined;
}

export function isEarlier(one: Moment, other: Moment): boolean {
  return one.end < other.end || (one.end === other.end && one.clock < other.clock);
}

/** With neither key it is the present. Throws for a moment that the tape doesn't hold. */
export function findMoment(tape: TapeView, { asOf, at }: MomentRequest): Moment {
  if (asOf !== undefined && at !== undefined) throw usageError("Give asOf or at, not both.", "at");
  if (at !== undefined) return momentAt(tape, at);
  if (asOf === undefined) return { end: tape.end, clock: tape.clock };
  if (asOf < tape.start) throw dropped(tape, "asOf");
  if (asOf <= tape.end) return momentAfter(tape, asOf);
  const message = `asOf is ${asOf}, and the tape has only ${tape.end} events.`;
  throw new TidemarkError("conflict", message, { field: "asOf" });
}

/** As the event before position `end` arrived. */
export function momentAfter(tape: TapeView, end: number): Moment {
  if (end === tape.start) {
    const clock = tape.origin.reduce((most, each) => Math.max(most, each.lastArrival), -Infinity);
    return { end, clock };
  }
  const chunk = tape.chunkAt(end - 1);
  const [batch, row] = [chunk.events(), end - 1 - chunk.start];
  // A damaged chunk has no rows.
  return { end, clock: row < batch.length ? batch.arrival[row]! : chunk.lastArrival };
}

function momentAt(tape: TapeView, at: number): Moment {
  const { start, end, ended } = tape;
  if (at < momentAfter(tape, start).clock) throw dropped(tape, "at");
  const passed = countWhile(end - start, (index) => tape.chunkAt(start + index).lastArrival <= at);
  // What a live source brings before a later time is not known yet.
  if (start + passed === end) return { end, clock: ended ? at : Math.min(at, tape.clock) };
  const chunk = tape.chunkAt(start + passed);
  const { arrival, length } = chunk.events();
  return { end: chunk.start + countWhile(length, (row) => arrival[row]! <= at), clock: at };
}

function dropped({ start }: TapeView, field: string): TidemarkError {
  const message = `That moment is no longer kept: retention has dropped the tape's first ${start} events.`;
  return new TidemarkError("conflict", message, { field });
}
