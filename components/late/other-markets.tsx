import type { ReactNode } from "react";
import type { WindowEntry } from "../../lib/api/windows";
import { plural } from "../../lib/format/numbers";
import { useDashboard, useServices } from "../../lib/store/context";
import { useWatch } from "../../lib/store/hooks";
import { lateTotal, OTHER_MARKET_KEYS } from "../../lib/store/series";
import { setCardView } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { Button } from "../ui/button";
import { useMarketsCombined } from "../windows/combine-setting";
import { useOtherListings } from "../windows/use-markets";
import type { PanelScope } from "./section";

interface ListingProps {
  entry: WindowEntry;
  listing: string;
  seriesKey: string;
}

function LateElsewhere({ entry, listing, seriesKey }: ListingProps): ReactNode {
  const { store, actions } = useServices();
  useWatch(seriesKey, { window: entry.id, symbol: listing, limit: 1 });
  const late = useDashboard(({ series: { [seriesKey]: series } }) =>
    series ? lateTotal(series.counts) : 0,
  );
  const editable = !entry.fixed;
  const combine = useMarketsCombined(settingsOf(entry));
  if (late === 0) return null;
  return (
    <div
      role="group"
      aria-label={`Late on ${listing}`}
      className="flex items-center gap-1.5 border-t py-1 pr-1.5 pl-3"
    >
      <p className="flex-1 text-soft">
        {listing} has {plural(late, "late trade")}
      </p>
      <Button
        title={`Turns this card and the panel to ${listing}`}
        className="h-6!"
        onClick={() => setCardView(store, entry.id, { symbol: listing })}
      >
        Show
      </Button>
      {editable && combine && (
        <Button
          title="Gives each coin's markets one VWAP on this card, and one list here"
          className="h-6!"
          onClick={() => actions.report(actions.windows.change(entry, { combine }))}
        >
          Combine
        </Button>
      )}
    </div>
  );
}

/** The late trades that the panel's coin has on other markets, which its figures leave out. */
export function OtherMarkets({ entry, symbol }: PanelScope): ReactNode {
  const listings = useOtherListings(settingsOf(entry), symbol);
  return OTHER_MARKET_KEYS.map(
    (seriesKey, at) =>
      listings[at] && (
        <LateElsewhere key={seriesKey} entry={entry} listing={listings[at]} seriesKey={seriesKey} />
      ),
  );
}
