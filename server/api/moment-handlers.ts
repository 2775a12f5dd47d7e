import { findMoment, type Moment, momentAfter } from "../../engine/queries/past/moment";
import type { SeekRequest } from "../../engine/queries/past/seek";
import type { TapeView } from "../../engine/queries/tape-view";
import type { Reply } from "../../lib/api/routes";
import { placeOf } from "../published";
import type { ApiContext, Handlers } from "./handler";
import { basisOf } from "./read-handlers";

/** Null if it is not kept, or is in a damaged chunk. */
function eventBefore(tape: TapeView, end: number): Reply<"moment">["event"] {
  if (end <= tape.start || end > tape.end) return null;
  const chunk = tape.chunkAt(end - 1);
  const [batch, row] = [chunk.events(), end - 1 - chunk.start];
  if (row >= batch.length) return null;
  const { symbol, id, time, price, quantity, arrival } = batch.at(row);
  return { symbol, id, time, price, quantity, arrival };
}

export function momentHandlers({ engine }: ApiContext): Pick<Handlers, "moment" | "seek"> {
  const described = (moment: Moment): NonNullable<Reply<"seek">["moment"]> => ({
    ...placeOf(moment),
    event: eventBefore(engine.servedView, moment.end),
  });
  return {
    moment({ query }) {
      const tape = engine.servedView;
      return {
        ...described(findMoment(tape, query)),
        first: placeOf(momentAfter(tape, Math.min(tape.end, tape.start + 1))),
        last: placeOf(findMoment(tape, {})),
      };
    },
    async seek({ subject, query: { to, symbol, ...from }, request: { signal } }) {
      const [direction, kind] = to.split("-") as [SeekRequest["direction"], SeekRequest["kind"]];
      const reader = await engine.read(subject, { signal });
      const found = await reader.seek({ direction, kind, symbol }, from);
      return { moment: found && described(found), ...basisOf(reader) };
    },
  };
}
