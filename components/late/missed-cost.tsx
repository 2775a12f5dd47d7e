import type { ReactNode } from "react";
import { groupOf } from "../../engine/queries/definition";
import {
  averagePlaces,
  formatCompact,
  formatExact,
  NO_VALUE,
  plural,
} from "../../lib/format/numbers";
import { useWords } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { LATE_PANEL_KEY } from "../../lib/store/series";
import { describeVwapError } from "../../lib/windows/bargain-wording";
import { settingsOf } from "../../lib/windows/entries";
import { tellApart } from "../../lib/windows/explain";
import { Figures } from "../ui/notes";
import { type PanelScope, Section } from "./section";
import { useDatedBounds } from "./use-dated-bounds";

const POLL_MS = 2000;
const SYMBOLS_LISTED_MAX = 4;

export function MissedCost(scope: PanelScope): ReactNode {
  return useWords().hasAmounts ? <MissedVolume {...scope} /> : <MissedEvents {...scope} />;
}

function MissedEvents({ entry, symbol }: PanelScope): ReactNode {
  const { name } = useWords();
  const { reply, failure } = usePolled("cost", entry, { symbol }, POLL_MS);
  const missed = reply?.symbols.toSorted((a, b) => b.events - a.events) ?? [];
  const total = missed.reduce((sum, { events }) => sum + events, 0);
  const isOneKey = missed.every((lost) => lost.symbol === symbol);
  const listed = isOneKey ? [] : missed.slice(0, SYMBOLS_LISTED_MAX);
  return (
    <Section title="What the counts lack" reply={reply} failure={failure}>
      <Figures
        rows={[
          [
            "Events that a window missed",
            !reply ? NO_VALUE : total > 0 ? formatExact(total) : "none",
          ],
          ...listed.map(
            (lost) =>
              [
                <span key="key" title={lost.symbol} className="pl-3">
                  {name(lost.symbol, 32)}
                </span>,
                formatExact(lost.events),
              ] as const,
          ),
          !isOneKey &&
            missed.length > listed.length && [
              <span key="key" className="pl-3">
                {plural(missed.length - listed.length, "other key")}
              </span>,
              formatExact(listed.reduce((rest, { events }) => rest - events, total)),
            ],
        ]}
      />
    </Section>
  );
}

function MissedVolume({ entry, symbol }: PanelScope): ReactNode {
  const { reply, failure } = usePolled("cost", entry, { symbol }, POLL_MS);
  const boundsOf = useDatedBounds(LATE_PANEL_KEY);
  const missed = reply?.symbols.filter(({ events }) => events > 0) ?? [];
  const listed = missed
    .toSorted((a, b) => Number(b.quoteVolume) - Number(a.quoteVolume))
    .slice(0, SYMBOLS_LISTED_MAX);
  const isGroup =
    symbol !== undefined &&
    !!groupOf(settingsOf(entry), symbol) &&
    listed.some((lost) => lost.symbol !== symbol);
  const worst = reply?.worst;
  const [shown, whole] = worst
    ? tellApart(worst.vwap, worst.fullVwap, averagePlaces(Number(worst.vwap), 2))
    : [];
  const emptyWindows = reply?.emptyWindows ?? 0;
  const error = describeVwapError({ vwapErrorBps: worst?.errorBps, emptyWindows });
  const none = reply ? "none" : NO_VALUE;
  return (
    <Section title="What lost trades cost" reply={reply} failure={failure}>
      <Figures
        rows={[
          listed.length === 0 && ["Volume lost", none],
          ...listed.map(
            (lost) =>
              [
                lost.symbol === symbol && !isGroup ? "Volume lost" : `${lost.symbol} lost`,
                <span
                  key="lost"
                  title={`${formatExact(lost.volume)}, worth ${formatExact(lost.quoteVolume)}`}
                >
                  {formatCompact(lost.volume)}{" "}
                  <span className="text-muted">worth {formatCompact(lost.quoteVolume)}</span>
                </span>,
              ] as const,
          ),
          missed.length > listed.length && [
            "Other symbols with losses",
            missed.length - listed.length,
          ],
          emptyWindows > 0 && ["Windows that lost every trade", formatExact(emptyWindows)],
          ["Largest VWAP error", reply ? error.figure : NO_VALUE],
        ]}
      />
      {worst && (
        <p className="text-2xs text-muted">
          {!symbol && `${worst.symbol} `}
          {boundsOf(worst)} gave {shown}, not {whole}.
        </p>
      )}
    </Section>
  );
}
