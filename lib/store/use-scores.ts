import { useEffect, useState } from "react";
import type { Reply } from "../api/routes";
import type { WindowEntry } from "../api/windows";
import { changesOf } from "../windows/pins";
import { useServices, useWords } from "./context";
import { messageOf, request, windowUrl, withParameters } from "./requests";
import { momentShown } from "./state";

export interface PinScore {
  reply?: Reply<"score">;
  failure?: string;
}

/**
 * Scores pins on a window's trades. Each is a replay, so they are not kept live: all are asked for
 * at one moment, and again when the list changes.
 */
export function useScores(
  entry: WindowEntry,
  symbol: string | undefined,
  pins: readonly string[],
): Readonly<Record<string, PinScore | undefined>> {
  const [scores, setScores] = useState<Record<string, PinScore>>({});
  const list = pins.join();
  const route = windowUrl(entry, "score");
  const { id } = entry;
  const { store } = useServices();
  const extra = useWords().hasAmounts ? "vwapError" : undefined;
  useEffect(() => {
    const stop = new AbortController();
    const read = async (pin: string): Promise<[string, PinScore]> => {
      const { idle, quiet, ...keys } = changesOf(pin);
      const query = { symbol, ...keys, idle: idle ?? "", quiet: quiet ?? "", with: extra };
      const url = withParameters(route, { ...query, ...momentShown(store.getState(), id) });
      try {
        return [pin, { reply: await request<Reply<"score">>("GET", url, undefined, stop.signal) }];
      } catch (error) {
        return [pin, { failure: messageOf(error) }];
      }
    };
    void Promise.all(list.split(",").map(read)).then((all) => {
      if (!stop.signal.aborted) setScores(Object.fromEntries(all));
    });
    return () => stop.abort();
  }, [store, id, route, symbol, list, extra]);
  return scores;
}
