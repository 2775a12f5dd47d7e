import { X } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import type { Reply } from "../../lib/api/routes";
import { useDashboard, useServices } from "../../lib/store/context";
import { messageOf, request, withParameters } from "../../lib/store/requests";
import { canSubscribe, followedSymbols, pageSymbol } from "../../lib/store/state";
import { Button } from "../ui/button";

const MATCHES_MAX = 30;
const SEARCH_DELAY_MS = 150;

/** The source's symbols that match, once it has answered for this very text. */
function useListedSymbols(
  search: string,
  enabled: boolean,
): { symbols?: string[]; failure?: string } {
  const [found, setFound] = useState<{ search?: string; symbols?: string[]; failure?: string }>({});
  useEffect(() => {
    if (!enabled || !search) return;
    const stop = new AbortController();
    const timer = setTimeout(() => {
      request<Reply<"searchSymbols">>(
        "GET",
        withParameters("/api/symbols", { search }),
        undefined,
        stop.signal,
      ).then(
        ({ symbols }) => setFound({ search, symbols }),
        (error) =>
          stop.signal.aborted || setFound({ search, symbols: [], failure: messageOf(error) }),
      );
    }, SEARCH_DELAY_MS);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [search, enabled]);
  if (!enabled || !search) return { symbols: [] };
  return found.search === search ? found : {};
}

export function SymbolSearch({ onShown }: { onShown: () => void }): ReactNode {
  const { actions } = useServices();
  const id = useId();
  const known = useDashboard(useShallow(({ status }) => status?.symbols ?? []));
  const subscribed = useDashboard(useShallow(followedSymbols));
  const subscribable = useDashboard(canSubscribe);
  const current = useDashboard(pageSymbol);
  const [text, setText] = useState("");
  const [active, setActive] = useState(0);
  const [refusal, setRefusal] = useState<string | null>(null);
  const search = text.toUpperCase().replace(/[\s/_-]/g, "");
  const listed = useListedSymbols(search, subscribable);
  const matches = [
    ...new Set([...known.filter((symbol) => symbol.includes(search)), ...(listed.symbols ?? [])]),
  ].slice(0, MATCHES_MAX);

  const attempt = (action: Promise<void>): void =>
    void action.then(onShown, (error) => setRefusal(messageOf(error)));
  const onKeyDown = (event: KeyboardEvent): void => {
    const chosen = matches[active] ?? (subscribable && search);
    if (event.key === "Enter" && chosen) attempt(actions.showSymbol(chosen));
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by || matches.length === 0) return;
    event.preventDefault();
    const next = (active + by + matches.length) % matches.length;
    setActive(next);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
  };
  const note =
    refusal ??
    listed.failure ??
    (matches.length > 0 ? null : listed.symbols ? "No symbol matches." : "Searching…");

  return (
    <div className="space-y-1 p-1.5">
      <input
        role="combobox"
        aria-label="Symbol"
        aria-expanded={matches.length > 0}
        aria-controls={id}
        aria-activedescendant={matches[active] && `${id}-${active}`}
        placeholder="Search, such as sol or eth/usdt"
        autoComplete="off"
        spellCheck={false}
        className="field w-full"
        value={text}
        onKeyDown={onKeyDown}
        onChange={({ target }) => {
          setText(target.value);
          setActive(0);
          setRefusal(null);
        }}
      />
      <ul
        id={id}
        role="listbox"
        aria-label="Matches"
        hidden={matches.length === 0}
        className="max-h-72 overflow-y-auto"
      >
        {matches.map((symbol, index) => (
          <li
            key={symbol}
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === active}
            className="flex h-7 cursor-pointer items-center justify-between gap-2 rounded px-2 aria-selected:bg-hover"
            onPointerMove={() => setActive(index)}
            onClick={() => attempt(actions.showSymbol(symbol))}
          >
            <span className="truncate font-medium">{symbol}</span>
            <span className="text-muted">
              {subscribable && !subscribed.includes(symbol) ? "Add" : "Show"}
            </span>
          </li>
        ))}
      </ul>
      {note && (
        <p
          role="status"
          className={`px-2 py-1 wrap-anywhere ${refusal ? "text-down" : "text-muted"}`}
        >
          {note}
        </p>
      )}
      {subscribable && current && subscribed.length > 1 && subscribed.includes(current) && (
        <div className="border-t pt-1">
          <Button
            look="quiet"
            className="w-full justify-start! px-2!"
            onClick={() => attempt(actions.removeSymbol(current))}
          >
            <X size={14} aria-hidden /> Stop following {current}
          </Button>
        </div>
      )}
    </div>
  );
}
