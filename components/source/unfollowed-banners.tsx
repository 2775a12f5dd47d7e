import { History } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import { absentMarket, SOURCE_NAMES } from "../../lib/source/markets";
import { isUnfollowed } from "../../lib/source/symbols";
import { useDashboard, useServices } from "../../lib/store/context";
import { canSubscribe, cardSymbol, type DashboardState, pageSymbol } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Banner } from "./banner";

const BANNERS_MAX = 3;

/** Of the symbols that the tabs or a card show. A Flink job's cards have trades of their own. */
function unfollowedInView(state: DashboardState): string[] {
  const onCards = (state.windows ?? []).map((entry) =>
    entry.fixed ? undefined : cardSymbol(state, entry),
  );
  return [...new Set([pageSymbol(state), ...onCards])]
    .filter((symbol) => symbol !== undefined)
    .filter((symbol) => isUnfollowed(state.status, symbol));
}

function UnfollowedBanner({
  symbol,
  onDismiss,
}: {
  symbol: string;
  onDismiss: () => void;
}): ReactNode {
  const { actions } = useServices();
  const subscribable = useDashboard(canSubscribe);
  const market = useDashboard(({ status }) => absentMarket(status, symbol));
  return (
    <Banner
      tone="plain"
      icon={History}
      title={`${symbol} is no longer followed.`}
      details={["Its charts show its history, not the market now."]}
      onDismiss={onDismiss}
    >
      {subscribable && (
        <Button className="h-6!" onClick={() => actions.report(actions.followSymbol(symbol))}>
          {market ? `Add ${SOURCE_NAMES[market]}` : "Follow again"}
        </Button>
      )}
    </Banner>
  );
}

export function UnfollowedBanners(): ReactNode {
  const symbols = useDashboard(useShallow(unfollowedInView));
  const [dismissed, setDismissed] = useState<string[]>([]);
  const stillDismissed = dismissed.filter((symbol) => symbols.includes(symbol));
  if (stillDismissed.length < dismissed.length) setDismissed(stillDismissed);
  return symbols
    .filter((symbol) => !dismissed.includes(symbol))
    .slice(0, BANNERS_MAX)
    .map((symbol) => (
      <UnfollowedBanner
        key={symbol}
        symbol={symbol}
        onDismiss={() => setDismissed([...dismissed, symbol])}
      />
    ));
}
