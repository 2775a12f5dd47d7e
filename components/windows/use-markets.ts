import { useMemo } from "react";
import { useShallow } from "zustand/react/shallow";
import { groupOf, membersOf, type Settings } from "../../engine/queries/definition";
import { useDashboard, useWords } from "../../lib/store/context";
import { homeMarket } from "../../lib/store/state";
import { memberLabels, otherListings } from "../../lib/windows/markets";

const NO_SYMBOLS: string[] = [];

/**
 * The tape's symbols that are of a market, which no key is, though it may look marked. The list keeps
 * its identity while they stay, though every status has a new one.
 */
export function useMarketSymbols(): readonly string[] {
  return useDashboard(
    useShallow(({ status }) => (status && !status.plainEvents ? status.symbols : NO_SYMBOLS)),
  );
}

export function useOtherListings(settings: Settings, symbol: string | undefined): string[] {
  const tapeSymbols = useMarketSymbols();
  return useMemo(
    () => (symbol === undefined ? NO_SYMBOLS : otherListings(settings, symbol, tapeSymbols)),
    [settings, symbol, tapeSymbols],
  );
}

/** The symbols whose trades are in these rows: a group may list some that the tape lacks. */
export function useSummedSymbols(settings: Settings, symbol: string): readonly string[] {
  return useDashboard(
    useShallow(({ status }) =>
      membersOf(settings, symbol).filter((each) =>
        (settings.symbols ?? status?.symbols)?.includes(each),
      ),
    ),
  );
}

export interface LabelledMember {
  symbol: string;
  label: string;
}

/** The members of the group that a symbol names. None, if it is a symbol on its own. */
export function useMembers(settings: Settings, symbol: string | undefined): LabelledMember[] {
  const home = useDashboard(homeMarket);
  const { hasAmounts, name } = useWords();
  return useMemo(() => {
    const members = (symbol !== undefined && groupOf(settings, symbol)?.members) || [];
    const labels = hasAmounts ? memberLabels(members, home) : members.map((key) => name(key));
    return labels.map((label, at) => ({ symbol: members[at]!, label }));
  }, [settings, symbol, home, hasAmounts, name]);
}
