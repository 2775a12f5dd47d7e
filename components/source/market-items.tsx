import { Minus, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { useShallow } from "zustand/react/shallow";
import { MARKET_NAMES } from "../../engine/trades/market-symbols";
import type { SourceChoice } from "../../lib/api/status";
import { liveMarkets, SOURCE_NAMES } from "../../lib/source/markets";
import { useDashboard, useServices } from "../../lib/store/context";
import { mayChangeServer } from "../../lib/store/state";
import { MenuCheck, MenuHeading, MenuItem, MenuRule } from "../ui/menu";
import { NamedState } from "./state-dot";

/** Among several ticks, another would seem to add a market. */
const INSTEAD = <span className="ml-auto text-muted">instead</span>;

/** The sources to switch to. Each of several markets is ticked, and has its own state. */
export function SourceItems(): ReactNode {
  const { actions } = useServices();
  const editable = useDashboard(mayChangeServer);
  const source = useDashboard(({ status }) => status?.source);
  return (
    <>
      <MenuHeading>{editable ? "Source" : "Source (read-only)"}</MenuHeading>
      {Object.entries(SOURCE_NAMES).map(([kind, name]) => {
        const market = source?.markets?.find((each) => each.kind === kind);
        return (
          <MenuCheck
            key={kind}
            checked={kind === source?.kind || market !== undefined}
            disabled={!editable}
            aside={
              market ? <NamedState state={market.state} /> : editable && source?.markets && INSTEAD
            }
            onCheckedChange={(on) =>
              on && actions.report(actions.switchSource(kind as SourceChoice))
            }
          >
            {name}
          </MenuCheck>
        );
      })}
    </>
  );
}

/** Adds markets to a live market's tape, and removes them. */
export function MarketItems(): ReactNode {
  const { actions } = useServices();
  const editable = useDashboard(mayChangeServer);
  const markets = useDashboard(useShallow(({ status }) => liveMarkets(status)));
  const [own, next] = markets;
  if (!editable || !own) return null;
  return (
    <>
      <MenuRule />
      <MenuHeading>Several markets on one tape</MenuHeading>
      {MARKET_NAMES.filter((market) => !markets.includes(market)).map((market) => (
        <MenuItem
          key={market}
          icon={Plus}
          onSelect={() => actions.report(actions.switchSource(...markets, market))}
        >
          Add {SOURCE_NAMES[market]}
        </MenuItem>
      ))}
      {next &&
        markets.toReversed().map((market) => (
          <MenuItem
            key={market}
            icon={Minus}
            note={
              market === own &&
              `This leaves its tape, which stays stored. The charts move to the tape of ${SOURCE_NAMES[next]}.`
            }
            onSelect={() =>
              actions.report(actions.switchSource(...markets.filter((each) => each !== market)))
            }
          >
            Remove {SOURCE_NAMES[market]}
          </MenuItem>
        ))}
    </>
  );
}
