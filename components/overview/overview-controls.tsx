import { CircleHelp, List, LoaderCircle, TrendingUp } from "lucide-react";
import { type ReactNode, useState } from "react";
import { NO_VALUE, plural } from "../../lib/format/numbers";
import { describeColumn, figureKeysOf } from "../../lib/overview/columns";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { canSubscribe, followedSymbols, setView } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";
import { Flyout } from "../ui/overlays";
import { setOverview } from "./use-overview";

const BUSIEST = 30;

/** In the top bar. */
export function OverviewButton(): ReactNode {
  const { say } = useWords();
  const { store } = useServices();
  const isOpen = useDashboard(({ view }) => !!view.overview?.isOpen && !view.story);
  const hasWindows = useDashboard(({ windows }) => !!windows?.length);
  return (
    <Button
      look="quiet"
      aria-pressed={isOpen && hasWindows}
      disabled={!hasWindows}
      className="max-xl:px-1.5!"
      onClick={() => {
        setView(store, { story: undefined });
        setOverview(store, { isOpen: !isOpen });
      }}
    >
      <List size={15} aria-hidden /> <span className="max-xl:sr-only">{say("All symbols")}</span>
    </Button>
  );
}

export function FollowBusiest(): ReactNode {
  const { store, actions } = useServices();
  const [isAsking, setAsking] = useState(false);
  if (!useDashboard(canSubscribe)) return null;
  const follow = async (): Promise<void> => {
    const count = (): number => followedSymbols(store.getState()).length;
    const before = count();
    setAsking(true);
    await actions.followBusiest(BUSIEST).finally(() => setAsking(false));
    const added = count() - before;
    const where = store.getState().status?.source.markets ? " over all markets" : "";
    const text =
      added > 0 ? `Added ${plural(added, "symbol")}${where}` : "The busiest are followed already";
    store.setState({ toast: { text } });
  };
  const Icon = isAsking ? LoaderCircle : TrendingUp;
  return (
    <Button aria-busy={isAsking} onClick={() => !isAsking && actions.report(follow())}>
      <Icon size={14} aria-hidden className={isAsking ? "motion-safe:animate-spin" : ""} />
      Follow the {BUSIEST} busiest
    </Button>
  );
}

export function ColumnHelp(): ReactNode {
  const words = useWords();
  return (
    <Flyout
      title="What the columns mean"
      align="end"
      className="w-xl p-3 normal-nums"
      trigger={<IconButton icon={CircleHelp} label="What the columns mean" />}
    >
      <dl tabIndex={0} className="grid grid-cols-[4rem_1fr] gap-x-2 gap-y-1.5 outline-none!">
        {[
          ...figureKeysOf(words).map((key) => describeColumn(key, words)),
          { heading: NO_VALUE, help: "Unknown, which is not 0." },
        ].map(({ heading, help }) => (
          <div key={heading} className="contents">
            <dt className="font-medium">{heading}</dt>
            <dd className="text-pretty text-soft">{help}</dd>
          </div>
        ))}
      </dl>
    </Flyout>
  );
}
