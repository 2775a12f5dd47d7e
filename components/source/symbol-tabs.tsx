import { Plus, Search } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import { useDashboard, useServices } from "../../lib/store/context";
import { canSubscribe, followedSymbols, pageSymbol } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";
import { Flyout } from "../ui/overlays";
import { SymbolSearch } from "./symbol-search";

const TABS_MAX = 8;

export function SymbolTabs(): ReactNode {
  const { actions } = useServices();
  const symbols = useDashboard(useShallow(followedSymbols));
  const current = useDashboard(pageSymbol);
  const subscribable = useDashboard(canSubscribe);
  const [searching, setSearching] = useState(false);
  const tabs = [...new Set([...symbols.slice(0, TABS_MAX), ...(current ? [current] : [])])];
  return (
    <nav
      aria-label="Symbols"
      className="flex min-w-0 items-center gap-0.5 max-lg:order-last max-lg:w-full lg:flex-1 lg:border-l lg:pl-2"
    >
      <div className="flex gap-0.5 overflow-x-auto [scrollbar-width:none]">
        {tabs.map((symbol) => (
          <Button
            key={symbol}
            look="quiet"
            aria-pressed={symbol === current}
            onClick={() => actions.report(actions.showSymbol(symbol))}
          >
            {symbol}
          </Button>
        ))}
      </div>
      <Flyout
        title="Find a symbol"
        open={searching}
        onOpenChange={setSearching}
        className="w-72"
        trigger={<IconButton icon={subscribable ? Plus : Search} label="Find a symbol" />}
      >
        <SymbolSearch onShown={() => setSearching(false)} />
      </Flyout>
    </nav>
  );
}
