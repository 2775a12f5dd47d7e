import { History, Plus, Search } from "lucide-react";
import { type ReactNode, useMemo, useRef, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import { formatExact } from "../../lib/format/numbers";
import { byCoin, fitTabs, TAB_LETTERS_MAX, unfollowedPageSymbol } from "../../lib/source/symbols";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { canSubscribe, followedSymbols, pageSymbol } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";
import { Flyout } from "../ui/overlays";
import { useSize } from "../ui/use-element";
import { SymbolSearch } from "./symbol-search";

/** In pixels: the search's button, and the mark on the tab of a symbol that is not followed. */
const SEARCH_WIDTH = 30;
const HISTORY_MARK_WIDTH = 20;

export function SymbolTabs(): ReactNode {
  const words = useWords();
  const { actions } = useServices();
  const followed = useDashboard(useShallow(followedSymbols));
  const symbols = useMemo(
    () => (words.hasAmounts ? byCoin(followed) : followed),
    [followed, words],
  );
  const current = useDashboard(pageSymbol);
  const isHistory = useDashboard(unfollowedPageSymbol) !== undefined;
  const subscribable = useDashboard(canSubscribe);
  const [searching, setSearching] = useState(false);
  const nav = useRef<HTMLElement>(null);
  const width = useSize(nav).width - SEARCH_WIDTH - (isHistory ? HISTORY_MARK_WIDTH : 0);
  const tabs = fitTabs(symbols, current, width, words);
  const rest = symbols.filter((symbol) => !tabs.includes(symbol)).length;
  return (
    <nav
      ref={nav}
      aria-label={words.say("Symbols")}
      className="flex min-w-0 items-center flex-1 gap-0.5 lg:border-l lg:pl-2"
    >
      <div className="flex gap-0.5 overflow-x-auto [scrollbar-width:none]">
        {tabs.map((symbol) => (
          <Button
            key={symbol}
            look="quiet"
            aria-pressed={symbol === current}
            title={words.hasAmounts ? undefined : words.name(symbol, Infinity)}
            onClick={() => actions.report(actions.showSymbol(symbol))}
          >
            {words.name(symbol, TAB_LETTERS_MAX)}
            {symbol === current && isHistory && (
              <>
                <History size={13} aria-hidden className="text-warn" />
                <span className="sr-only">(not followed)</span>
              </>
            )}
          </Button>
        ))}
      </div>
      {rest > 0 && (
        <Button
          look="quiet"
          aria-haspopup="dialog"
          className="px-2! font-normal"
          onClick={() => setSearching(true)}
        >
          {formatExact(rest)} more
        </Button>
      )}
      <Flyout
        title={words.say("Find a symbol")}
        open={searching}
        onOpenChange={setSearching}
        className="w-80"
        trigger={
          <IconButton icon={subscribable ? Plus : Search} label={words.say("Find a symbol")} />
        }
      >
        <SymbolSearch onShown={() => setSearching(false)} />
      </Flyout>
    </nav>
  );
}
