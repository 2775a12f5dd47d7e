import { useVirtualizer } from "@tanstack/react-virtual";
import { Download } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useId, useRef, useState } from "react";
import type { Cause, LateEvent, Outcome } from "../../engine/queries/rows";
import { splitSymbol } from "../../engine/trades/market-symbols";
import { ROWS_MAX } from "../../lib/api/protocol";
import { formatCompact, formatExact, formatFixed, placesOf } from "../../lib/format/numbers";
import { formatExactSpan, formatStamp } from "../../lib/format/times";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { windowUrl } from "../../lib/store/requests";
import { LATE_PANEL_KEY } from "../../lib/store/series";
import {
  chooseLateEvent,
  crossesMidnight,
  homeMarket,
  momentShown,
  openStory,
} from "../../lib/store/state";
import { targetOfLateEvent } from "../../lib/story/target";
import { settingsOf } from "../../lib/windows/entries";
import { CAUSE_TEXTS, isSameTrade } from "../../lib/windows/explain";
import { marketLabel } from "../../lib/windows/markets";
import { Button } from "../ui/button";
import { LATE_OUTCOMES, OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { Select } from "../ui/select";
import { useMembers, useMarketSymbols } from "../windows/use-markets";
import { type PanelScope, Section } from "./section";
import { TradeExplanation } from "./trade-explanation";

const POLL_MS = 1000;
const ROW_PX = 24;
/** The list starts with the newest few. Each "Older" takes ten times as many, up to the last. */
const LIMITS = [100, 1000, 10_000, ROWS_MAX] as const;
const AS_DOWNLOAD = { format: "csv", decimals: "decimal", limit: ROWS_MAX };

const OUTCOME_OPTIONS = [
  ["", "Any outcome"],
  ...LATE_OUTCOMES.map((each) => [each, OUTCOME_LOOKS[each].label] as const),
] as const;
const CAUSE_OPTIONS = [
  ["", "Any cause"],
  ...Object.entries(CAUSE_TEXTS).map(([cause, { label }]) => [cause as Cause, label] as const),
] as const;

export function LateList({ entry, symbol }: PanelScope): ReactNode {
  const { say } = useWords();
  const { store } = useServices();
  const [outcome, setOutcome] = useState<Outcome | "">("");
  const [cause, setCause] = useState<Cause | "">("");
  const [depth, setDepth] = useState(0);
  const [pointedAt, setPointedAt] = useState(false);
  const chosen = useDashboard((state) =>
    state.chosen?.windowId === entry.id ? state.chosen.event : undefined,
  );
  const moment = useDashboard((state) => momentShown(state, entry.id));
  // Rows stand still while they are being read.
  const held = pointedAt || depth > 0 || chosen !== undefined;
  const filter = {
    symbol,
    outcome: outcome || undefined,
    cause: cause || undefined,
    limit: LIMITS[depth],
  };
  // The chosen trade may not be in the new list, which it would still hold.
  const changing =
    <Value,>(set: (value: Value) => void) =>
    (value: Value): void => {
      store.setState({ chosen: null });
      set(value);
    };
  const { reply, failure } = usePolled("late", entry, filter, POLL_MS, { held });
  const { events = [], total = 0 } = reply ?? {};
  return (
    <Section
      title={say("Late trades")}
      reply={reply}
      failure={failure}
      className="flex-1"
      aside={
        <div className="flex min-w-0 gap-1.5 **:[select]:h-6">
          <Select
            aria-label="Outcome"
            value={outcome}
            options={OUTCOME_OPTIONS}
            onChange={changing(setOutcome)}
          />
          <Select
            aria-label="Cause"
            value={cause}
            options={CAUSE_OPTIONS}
            onChange={changing(setCause)}
          />
        </div>
      }
    >
      <div
        className="relative -mx-3 min-h-24 flex-1 max-lg:min-h-48"
        onPointerEnter={() => setPointedAt(true)}
        onPointerLeave={() => setPointedAt(false)}
      >
        {events.length > 0 && <Rows {...{ entry, symbol, events, chosen }} />}
        {reply && events.length === 0 && (
          <p className="p-6 text-center text-muted">{say("No late trade fits this filter.")}</p>
        )}
      </div>
      <div className="-my-1 -mr-1.5 flex h-6 items-center gap-1 text-2xs text-muted">
        <p className="flex-1">
          {total > events.length ? `The newest ${formatExact(events.length)} of` : "All"}{" "}
          {formatExact(reply ? total : null)}
          {held && ", held"}
        </p>
        {depth > 0 && (
          <Button look="quiet" className="h-6!" onClick={() => setDepth(0)}>
            Follow new
          </Button>
        )}
        {total > events.length && depth < LIMITS.length - 1 && (
          <Button look="quiet" className="h-6!" onClick={() => setDepth(depth + 1)}>
            Older
          </Button>
        )}
        <a
          download
          href={windowUrl(entry, "late", { ...filter, ...moment, ...AS_DOWNLOAD })}
          title={`${total > ROWS_MAX ? `The newest ${formatExact(ROWS_MAX)}` : "All"} that fit this filter`}
          className="flex h-6 items-center gap-1 rounded px-1.5 font-medium text-soft hover:bg-hover hover:text-ink"
        >
          <Download size={12} aria-hidden /> <span className="sr-only">Download as</span> CSV
        </a>
      </div>
      {chosen && <TradeExplanation key={JSON.stringify(chosen)} entry={entry} event={chosen} />}
    </Section>
  );
}

function Rows({
  entry,
  symbol,
  events,
  chosen,
}: PanelScope & { events: LateEvent[]; chosen: LateEvent | undefined }): ReactNode {
  const { say, name, hasAmounts } = useWords();
  const { store } = useServices();
  const id = useId();
  const clock = useDashboard(({ view }) => view.clock);
  const tickPlaces = useDashboard(({ series }) => (symbol && series[entry.id]?.tickPlaces) || 0);
  const members = useMembers(settingsOf(entry), symbol);
  const home = useDashboard(homeMarket);
  const hasMarkets = useMarketSymbols().some((each) => splitSymbol(each).market !== null);
  /** Where the list has several markets, which one a trade is of. */
  const originOf = (event: LateEvent): string | undefined =>
    symbol === undefined && hasMarkets && home
      ? marketLabel(splitSymbol(event.symbol).market, home)
      : members.find((member) => member.symbol === event.symbol)?.label;
  const detailOf = (event: LateEvent, origin: string | undefined): string => {
    if (!hasAmounts && event.symbol === symbol) return event.id === null ? "" : `id ${event.id}`;
    if (!hasAmounts) return name(event.symbol, 20);
    const price = formatFixed(event.price, Math.max(tickPlaces, placesOf(event.price)));
    const what = symbol ? `at ${price}` : origin ? splitSymbol(event.symbol).bare : event.symbol;
    return `${formatCompact(event.quantity)} ${what}`;
  };
  const isDated = useDashboard((state) => crossesMidnight(state, LATE_PANEL_KEY));
  // A row knows only the session that its trade would have begun. Its note knows the rest.
  const isEstimate = settingsOf(entry).shape.kind === "session";
  const isCrowded =
    isDated || tickPlaces > 5 || members.length > 0 || (symbol === undefined && hasMarkets);
  const scroller = useRef<HTMLDivElement>(null);
  // eslint-disable-next-line react-hooks/incompatible-library -- the React compiler is not in use
  const rows = useVirtualizer({
    count: events.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_PX,
    overscan: 4,
  });
  const eventAt = (index: number): LateEvent => events[events.length - 1 - index]!;
  const place = events.findLastIndex((event) => isSameTrade(event, chosen));
  const active = place < 0 ? -1 : events.length - 1 - place;
  const shown = rows.getVirtualItems();

  const choose = (index: number): void => {
    const event = eventAt(index);
    chooseLateEvent(store, entry.id, event);
    if (store.getState().view.story && !entry.fixed)
      openStory(store, targetOfLateEvent(entry.id, event));
    rows.scrollToIndex(index);
  };
  const onKeyDown = (press: KeyboardEvent): void => {
    if (press.key === "Escape") return store.setState({ chosen: null });
    const next = {
      ArrowDown: active + 1,
      ArrowUp: active - 1,
      PageDown: active + 10,
      PageUp: active - 10,
      Home: 0,
      End: events.length,
    }[press.key];
    if (next === undefined) return;
    press.preventDefault();
    choose(Math.max(0, Math.min(events.length - 1, next)));
  };

  return (
    <div
      ref={scroller}
      role="listbox"
      tabIndex={0}
      aria-label={say("Late trades, newest first")}
      aria-activedescendant={
        shown.some(({ index }) => index === active) ? `${id}-${active}` : undefined
      }
      className="absolute inset-0 overflow-y-auto contain-strict"
      onKeyDown={onKeyDown}
    >
      <div className="relative" style={{ height: rows.getTotalSize() }}>
        {shown.map(({ index, start }) => {
          const event = eventAt(index);
          const origin = hasAmounts ? originOf(event) : undefined;
          return (
            <div
              key={index}
              id={`${id}-${index}`}
              role="option"
              aria-selected={index === active}
              className={`absolute inset-x-0 flex h-6 cursor-pointer items-center px-3 whitespace-nowrap hover:bg-hover aria-selected:bg-hover aria-selected:shadow-[inset_2px_0_var(--color-accent)] ${origin ? "gap-1.5 text-2xs" : "gap-2"}`}
              style={{ top: start }}
              onClick={() => choose(index)}
            >
              <OutcomeMark outcome={event.outcome} />
              <span className="sr-only">{OUTCOME_LOOKS[event.outcome].label}</span>
              <span className="text-soft">{formatStamp(event.time, clock, isDated)}</span>
              {origin && <span className="max-w-24 truncate font-medium">{origin}</span>}
              <span className="flex-1 truncate text-right">{detailOf(event, origin)}</span>
              <span
                className={`text-right text-2xs text-muted ${isCrowded ? "min-w-9" : "min-w-22"}`}
              >
                <span className={isCrowded ? "sr-only" : undefined}>needed </span>
                {isEstimate && "≤ "}
                {formatExactSpan(event.neededDelay)}
              </span>
            </div>
          );
        })}
      </div>
    </div>
  );
}
