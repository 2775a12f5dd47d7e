import { type ReactNode, type RefObject, useEffect, useId, useRef, useState } from "react";
import { DAY_MS } from "../../engine/time/duration";
import type { PastDay } from "../../lib/api/status";
import { useServices } from "../../lib/store/context";
import { messageOf } from "../../lib/store/requests";
import { pageSymbol } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Modal } from "../ui/overlays";
import { Segmented } from "../ui/segmented";

const MARKETS = [
  ["binance", "Spot"],
  ["binance-futures", "USD-M futures"],
] as const;

const daysAgo = (days: number): string =>
  new Date(Date.now() - days * DAY_MS).toISOString().slice(0, 10);

interface PastDayDialogProps {
  opener: RefObject<HTMLElement | null>;
  onClose: () => void;
}

export function PastDayDialog({ opener, onClose }: PastDayDialogProps): ReactNode {
  const { actions, store } = useServices();
  const [day, setDay] = useState<PastDay>(() => {
    const state = store.getState();
    const isFutures = state.status?.source.kind === "binance-futures";
    return {
      source: state.status?.recordedDay?.source ?? (isFutures ? "binance-futures" : "binance"),
      symbol: pageSymbol(state) ?? "BTCUSDT",
      // Yesterday's dump may not be there yet.
      date: state.status?.recordedDay?.date ?? daysAgo(2),
    };
  });
  const [lastDate] = useState(() => daysAgo(1));
  const [looking, setLooking] = useState(false);
  const [failure, setFailure] = useState<string | null>(null);
  const asking = useRef<AbortController>(null);
  useEffect(() => () => asking.current?.abort(), []);
  const id = useId();

  const edit = (change: Partial<PastDay>): void => {
    setDay({ ...day, ...change });
    setFailure(null);
  };
  const open = (): void => {
    if (looking) return;
    setLooking(true);
    setFailure(null);
    asking.current = new AbortController();
    actions.openPastDay(day, asking.current.signal).then(onClose, (error) => {
      setLooking(false);
      setFailure(messageOf(error));
    });
  };

  return (
    <Modal open opener={opener} onOpenChange={onClose} title="Open a past day" className="w-md">
      <form
        className="overflow-y-auto"
        onSubmit={(event) => {
          event.preventDefault();
          open();
        }}
      >
        <div className="grid grid-cols-[auto_minmax(0,1fr)] items-center gap-x-4 gap-y-2.5 p-4">
          <label htmlFor={`${id}-symbol`} className="text-muted">
            Symbol
          </label>
          <input
            id={`${id}-symbol`}
            className="field"
            required
            maxLength={64}
            autoComplete="off"
            autoCapitalize="characters"
            spellCheck={false}
            value={day.symbol}
            onChange={({ target }) => edit({ symbol: target.value })}
          />
          <label htmlFor={`${id}-date`} className="text-muted">
            Date (UTC)
          </label>
          <input
            id={`${id}-date`}
            type="date"
            className="field"
            required
            max={lastDate}
            value={day.date}
            onChange={({ target }) => edit({ date: target.value })}
          />
          <span aria-hidden className="text-muted">
            Market
          </span>
          <Segmented
            label="Market"
            value={day.source}
            options={MARKETS}
            onChange={(source) => edit({ source })}
          />
        </div>
        <div className="flex items-center justify-between gap-4 border-t px-4 py-3">
          <p
            role={failure ? "alert" : undefined}
            className={`text-pretty wrap-anywhere ${failure ? "text-down" : "text-muted"}`}
          >
            {failure ??
              "Binance’s file of that day’s trades is downloaded, and played through your windows."}
          </p>
          <Button type="submit" look="primary" className="w-20" aria-disabled={looking}>
            {looking ? "Looking…" : "Open"}
          </Button>
        </div>
      </form>
    </Modal>
  );
}
