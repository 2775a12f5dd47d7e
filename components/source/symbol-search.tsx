import { X } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import { MARKET_SHORT_LABELS } from "../../engine/trades/market-symbols";
import type { Reply } from "../../lib/api/routes";
import { formatExact } from "../../lib/format/numbers";
import { liveMarkets } from "../../lib/source/markets";
import { matchKeys, matchSymbols, searchLetters } from "../../lib/source/symbols";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { messageOf, request, withParameters } from "../../lib/store/requests";
import { canSubscribe, followedSymbols, pageSymbol } from "../../lib/store/state";
import { Button } from "../ui/button";

const MATCHES_MAX = 100;
const SEARCH_DELAY_MS = 150;

async function listSymbols(search: string, signal?: AbortSignal): Promise<string[]> {
  const url = withParameters("/api/symbols", { search });
  return (await request<Reply<"searchSymbols">>("GET", url, undefined, signal)).symbols;
}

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
      listSymbols(search, stop.signal).then(
        (symbols) => setFound({ search, symbols }),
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

interface SymbolOption {
  symbol: string;
  verb: "Show" | "Add" | "Follow again" | "Show history";
}

export function SymbolSearch({ onShown }: { onShown: () => void }): ReactNode {
  const { say, name, split, hasAmounts } = useWords();
  const { actions } = useServices();
  const id = useId();
  const known = useDashboard(useShallow(({ status }) => status?.symbols ?? []));
  const followed = useDashboard(useShallow(followedSymbols));
  const markets = useDashboard(useShallow(({ status }) => liveMarkets(status)));
  const subscribable = useDashboard(canSubscribe);
  const current = useDashboard(pageSymbol);
  const [text, setText] = useState("");
  const [active, setActive] = useState(0);
  const [refusal, setRefusal] = useState<string | null>(null);
  // The server's refusal of a symbol ends in those that are spelt much like it.
  const [, cause = refusal, names] = /^(.*) Did you mean (.*)\?$/.exec(refusal ?? "") ?? [];
  const suggested = names?.split(", ") ?? [];
  const search = searchLetters(text);
  const listed = useListedSymbols(search, subscribable);
  const found =
    suggested.length > 0
      ? suggested
      : hasAmounts
        ? matchSymbols(search, known, listed.symbols ?? [])
        : matchKeys(text, known);
  const options = found.slice(0, MATCHES_MAX).flatMap((symbol): SymbolOption[] => {
    if (followed.includes(symbol)) return [{ symbol, verb: "Show" }];
    if (!known.includes(symbol)) return [{ symbol, verb: "Add" }];
    const history: SymbolOption = { symbol, verb: "Show history" };
    return subscribable ? [{ symbol, verb: "Follow again" }, history] : [history];
  });
  const marketLabel = ({ symbol, verb }: SymbolOption): string | undefined => {
    const { market } = split(symbol);
    if (market) return MARKET_SHORT_LABELS[market];
    if (markets.length < 2) return undefined;
    // A bare symbol is added wherever it is listed.
    return verb === "Add" ? "All markets" : MARKET_SHORT_LABELS[markets[0]!];
  };

  const attempt = (action: Promise<void>): void =>
    void action.then(onShown, (error) => setRefusal(messageOf(error)));
  const choose = async ({ symbol, verb }: SymbolOption): Promise<void> =>
    actions.showSymbol(verb === "Follow again" ? await actions.followSymbol(symbol) : symbol);
  const enter = async (): Promise<void> => {
    // Until the source has answered, the first option may only be a followed symbol that ends in this one.
    const isSettled = listed.symbols !== undefined || active > 0 || options[0]?.symbol === search;
    const [best] = isSettled
      ? []
      : matchSymbols(search, known, await listSymbols(search).catch(() => []));
    const option =
      options.find(({ symbol }) => symbol === best) ?? (best ? undefined : options[active]);
    if (option) return choose(option);
    if (!subscribable || !search) throw new Error(say("No symbol matches."));
    return actions.showSymbol(best ?? search);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Enter") attempt(enter());
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by || options.length === 0) return;
    event.preventDefault();
    const next = (active + by + options.length) % options.length;
    setActive(next);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
  };
  const leftOut = found.length - MATCHES_MAX;
  const note =
    (cause && `${cause}${names ? " These are spelt much like it." : ""}`) ??
    listed.failure ??
    (leftOut > 0 ? `Type to find the other ${formatExact(leftOut)}.` : null) ??
    (options.length > 0 ? null : listed.symbols ? say("No symbol matches.") : "Searching…");

  return (
    <div className="space-y-1 p-1.5">
      <input
        role="combobox"
        aria-label={say("Symbol")}
        aria-expanded={options.length > 0}
        aria-controls={id}
        aria-activedescendant={options[active] && `${id}-${active}`}
        placeholder={hasAmounts ? "Search, such as sol or eth/usdt" : "Search the keys"}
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
        hidden={options.length === 0}
        className="max-h-72 overflow-y-auto"
      >
        {options.map((option, index) => (
          <li
            key={`${option.symbol} ${option.verb}`}
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === active}
            className="flex h-7 cursor-pointer items-center gap-2 rounded px-2 aria-selected:bg-hover"
            onPointerMove={() => setActive(index)}
            onClick={() => attempt(choose(option))}
          >
            <span title={option.symbol} className="truncate font-medium">
              {name(option.symbol, 38)}
            </span>
            <span className="text-muted">{marketLabel(option)}</span>
            <span className="ml-auto shrink-0 text-muted">{option.verb}</span>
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
      {subscribable && current && followed.length > 1 && followed.includes(current) && (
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
