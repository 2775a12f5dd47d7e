import { CircleAlert, LoaderCircle, SearchX, Timer } from "lucide-react";
import { type ReactNode, useCallback, useMemo } from "react";
import type { Overview, OverviewRow, WhichWindow } from "../../engine/queries/overview/overview";
import type { WindowEntry } from "../../lib/api/windows";
import { formatExact, plural } from "../../lib/format/numbers";
import { matchingRows, orderOf } from "../../lib/overview/order";
import { describeHolder, describeLagClock, describeShown } from "../../lib/overview/wording";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { isRewound, setCardView, setView } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { Placeholder } from "../ui/notes";
import { marksOf, ROW_MARKS } from "./symbol-row";
import { SymbolTable } from "./symbol-table";
import { setOverview, useOverview } from "./use-overview";

interface SummaryProps {
  entry: WindowEntry;
  overview: Overview;
  onShow: (row: Pick<OverviewRow, "symbol" | "members">) => void;
}

/** Its height is fixed, so that a longer sentence doesn't move the rows. */
function Standing({ entry, overview, onShow }: SummaryProps): ReactNode {
  const { say, name } = useWords();
  const clock = useDashboard(({ view }) => view.clock);
  const hasEnded = useDashboard(
    (state) => state.status?.source.state === "ended" && !isRewound(state),
  );
  const settings = settingsOf(entry);
  const { before, symbol, after } = describeHolder(overview, settings, hasEnded);
  const named = overview.symbols.find((row) => row.symbol === symbol);
  return (
    <div className="flex h-16 shrink-0 gap-x-4 overflow-hidden border-b px-3 @max-3xl:flex-col @max-3xl:justify-center @3xl:h-8 @3xl:items-center">
      <p className="font-medium whitespace-nowrap">
        {say(describeShown(overview, settings, clock))}
      </p>
      <p className="text-soft">
        {say(before)}
        {symbol !== undefined && (
          <button
            type="button"
            className="font-semibold text-watermark underline-offset-2 hover:underline"
            onClick={() => onShow(named ?? { symbol })}
          >
            {name(symbol, 32)}
          </button>
        )}
        {after && say(after)}
      </p>
    </div>
  );
}

function holdingSymbol({ holder }: Overview): string | undefined {
  return holder && holder.role !== "leads" && holder.behindMs > 0 ? holder.symbol : undefined;
}

function Footnotes({ overview, matching }: { overview: Overview; matching: number }): ReactNode {
  const { say } = useWords();
  const { symbols, clock } = overview;
  const marks = new Set(symbols.flatMap((row) => marksOf(row, holdingSymbol(overview))));
  return (
    <footer className="flex min-h-7 shrink-0 flex-wrap items-center gap-x-4 border-t px-3 py-1 text-2xs text-muted">
      <p>
        {matching < symbols.length && `${formatExact(matching)} of `}
        {plural(symbols.length, say("symbol"))}
      </p>
      {Object.entries(ROW_MARKS).map(
        ([mark, { icon: Icon, label, look }]) =>
          marks.has(mark as keyof typeof ROW_MARKS) && (
            <p key={mark} className="flex items-center gap-1">
              <Icon size={12} aria-hidden className={look} /> {label}
            </p>
          ),
      )}
      <p className="@3xl:ml-auto">{describeLagClock(clock)}</p>
    </footer>
  );
}

export function OverviewBody({
  entry,
  which,
  search,
}: {
  entry: WindowEntry;
  which: WhichWindow;
  search: string;
}): ReactNode {
  const words = useWords();
  const { store } = useServices();
  const order = useDashboard(({ view }) => orderOf(view.overview?.order, words));
  const { overview, failure, outdated } = useOverview(entry, which);
  const rows = useMemo(
    () => matchingRows(overview?.symbols ?? [], search, words),
    [overview, search, words],
  );
  const onShow = useCallback<SummaryProps["onShow"]>(
    ({ symbol: name, members }) => {
      const { status, view } = store.getState();
      // A group's name is not on the tape, and any of its members shows its windows.
      const symbol = members?.find((member) => status?.symbols.includes(member)) ?? name;
      setView(store, { symbol });
      if (view.cards[entry.id]?.symbol !== undefined) setCardView(store, entry.id, { symbol });
      setOverview(store, { isOpen: false });
    },
    [store, entry.id],
  );

  if (failure) {
    return (
      <Placeholder icon={CircleAlert} title={words.say("The symbols can't be read")}>
        {failure}
      </Placeholder>
    );
  }
  if (!overview)
    return <Placeholder icon={LoaderCircle} title={words.say("Reading the symbols")} busy />;
  if (overview.symbols.length === 0)
    return <Placeholder icon={Timer} title={words.say("No trades yet")} />;
  return (
    <div aria-busy={outdated} className="flex min-h-0 flex-1 flex-col">
      <Standing {...{ entry, overview, onShow }} />
      {rows.length === 0 ? (
        <Placeholder icon={SearchX} title={words.say("No symbol matches")} />
      ) : (
        <SymbolTable
          {...{ rows, order, onShow }}
          holder={holdingSymbol(overview)}
          onOrder={(next) => setOverview(store, { order: next })}
        />
      )}
      <Footnotes overview={overview} matching={rows.length} />
    </div>
  );
}
