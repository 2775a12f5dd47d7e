import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { useShallow } from "zustand/react/shallow";
import { groupOf } from "../../engine/queries/definition";
import { ROWS_MAX } from "../../lib/api/protocol";
import type { WindowEntry } from "../../lib/api/windows";
import { restsOnKlines } from "../../lib/charts/history";
import { formatExact } from "../../lib/format/numbers";
import { useDashboard, useWords } from "../../lib/store/context";
import { type Parameters, windowUrl } from "../../lib/store/requests";
import { klinesName, momentShown } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { MenuHeading, MenuItem } from "../ui/menu";

/** Rows from klines come only as far as the card has loaded them: the rest would have to be fetched. */
export function CardDownloads({
  entry,
  symbol,
}: {
  entry: WindowEntry;
  symbol?: string;
}): ReactNode {
  const { hasAmounts } = useWords();
  const { id } = entry;
  const shares =
    hasAmounts && symbol && groupOf(settingsOf(entry), symbol) ? { with: "shares" } : {};
  const moment = useDashboard((state) => momentShown(state, id));
  const klines = useDashboard(klinesName);
  const loaded = useDashboard(
    useShallow(({ series }) => {
      const points = series[id]?.points ?? [];
      if (!points.some(({ row }) => restsOnKlines(row))) return null;
      return { from: points[0]!.row.end - 1, to: points.at(-1)!.row.end, history: "true" };
    }),
  );
  const csv = (more?: Parameters): string =>
    windowUrl(entry, "results", {
      symbol,
      format: "csv",
      decimals: "decimal",
      limit: ROWS_MAX,
      ...moment,
      ...more,
    });
  return (
    <>
      {loaded && (
        <>
          <MenuHeading>As in the table, with {klines}</MenuHeading>
          <MenuItem icon={Download} href={csv({ ...loaded, ...shares })}>
            Download these windows as CSV
          </MenuItem>
        </>
      )}
      <MenuHeading>
        {loaded ? "From trades alone, the" : "The"} newest {formatExact(ROWS_MAX)} rows
      </MenuHeading>
      <MenuItem icon={Download} href={csv(shares)}>
        Download results as CSV
      </MenuItem>
    </>
  );
}
