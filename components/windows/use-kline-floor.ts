import { useState } from "react";
import { useDashboard } from "../../lib/store/context";
import { isRewound } from "../../lib/store/state";
import { DRAFT_GENERATION, readIdOf, revisionOf } from "../../lib/windows/entries";
import type { CardProps } from "./card-menus";

/**
 * The time before which a live chart that spans `reachMs` needs no klines. It asks for a number of
 * windows, and to find so many, a thinly traded symbol would fetch days that the chart doesn't show.
 */
export function useKlineFloor(
  { entry, symbol }: CardProps,
  reachMs: number | null,
): number | undefined {
  const { id, generation } = entry;
  const rewound = useDashboard(isRewound);
  const subject = useDashboard(({ status }) =>
    JSON.stringify([status?.tape, revisionOf(entry), symbol]),
  );
  const newestEnd = useDashboard(({ series: { [id]: series } }) => {
    const newest = series?.points.at(-1)?.row;
    const state = series?.history?.state;
    const isCurrent =
      series?.asked?.window === readIdOf(entry) &&
      (generation === DRAFT_GENERATION || series.generation === generation);
    const isAwaiting = isCurrent && (state === "loading" || state === "failed");
    return isAwaiting && newest?.symbol === symbol ? newest?.end : undefined;
  });
  // It is noted once, since each change subscribes anew. Later the number of windows is the bound.
  const [noted, note] = useState<{ subject: string; newestEnd: number }>();
  if (reachMs === null || rewound) return undefined;
  if (noted?.subject === subject) return noted.newestEnd - reachMs;
  if (newestEnd !== undefined) note({ subject, newestEnd });
  return undefined;
}
