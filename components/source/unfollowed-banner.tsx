import { History } from "lucide-react";
import type { ReactNode } from "react";
import { absentMarket, SOURCE_NAMES } from "../../lib/source/markets";
import { AT_ONCE } from "../../lib/source/notice-filter";
import { useDashboard, useServices } from "../../lib/store/context";
import { canSubscribe } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Banner } from "./banner";
import { useNotices } from "./use-notices";

const NOTICE = ["What you see of it is history, not the market now."];

export function UnfollowedBanner({ symbol }: { symbol: string }): ReactNode {
  const { actions } = useServices();
  const subscribable = useDashboard(canSubscribe);
  const market = useDashboard(({ status }) => absentMarket(status, symbol));
  const { shown, dismiss } = useNotices(NOTICE, { pace: AT_ONCE });
  if (shown.length === 0) return null;
  return (
    <Banner
      tone="plain"
      icon={History}
      title={`${symbol} is no longer followed.`}
      details={shown}
      onDismiss={dismiss}
    >
      {subscribable && (
        <Button className="h-6!" onClick={() => actions.report(actions.followSymbol(symbol))}>
          {market ? `Add ${SOURCE_NAMES[market]}` : "Follow again"}
        </Button>
      )}
    </Banner>
  );
}
