import { isPast } from "../../engine/queries/past/moment";
import { ROWS_DEFAULT } from "../../lib/api/queries";
import type { ApiContext, Handlers } from "./handler";
import { basisOf } from "./read-handlers";
import { jsonRows, RowReplies } from "./row-replies";

export function overviewHandlers({ engine }: ApiContext): Pick<Handlers, "symbols"> {
  const replies = new RowReplies(engine);
  return {
    symbols: ({ subject, query, request: { signal } }) =>
      replies.send(ROWS_DEFAULT, signal, async (reply) => {
        const reader = await engine.read(subject, { signal, reply, moment: query });
        // The tape doesn't say what was followed at a past moment.
        const followed = isPast(query) ? undefined : engine.sources.served?.sourceStatus().symbols;
        const request = { which: query.which, receiver: engine.receiverClock(), followed };
        const { symbols, ...rest } = await reader.overview(request);
        return jsonRows("symbols", symbols, { ...rest, ...basisOf(reader) });
      }),
  };
}
