import type { ReactNode } from "react";
import { useDashboard, useWords } from "../../lib/store/context";
import { FeedHealth } from "../source/feed-health";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";

const swatch = (look: string, path = "M2.5 .5h5v9h-5z"): ReactNode => (
  <svg width={10} height={10} aria-hidden>
    <path d={path} className={look} />
  </svg>
);

type KeyEntry = [mark: ReactNode, name: string, help: string];

const STATE_LOOKS = {
  candles: { open: "fill-none stroke-up", fired: "fill-up/50", closed: "fill-up" },
  counts: { open: "fill-none stroke-accent", fired: "fill-accent/40", closed: "fill-accent/85" },
};

const windowKey = (looks: typeof STATE_LOOKS.candles): KeyEntry[] => [
  [swatch(looks.open), "Open", "Still filling: it has given no result yet."],
  [swatch(looks.fired), "Fired", "It has given a result, which late trades can still revise."],
  [swatch(looks.closed), "Closed", "Final."],
  [
    <OutcomeMark key="revised" outcome="updated" />,
    OUTCOME_LOOKS.updated.label,
    "It took a late trade after it had fired.",
  ],
  [
    <OutcomeMark key="dropped" outcome="dropped" />,
    OUTCOME_LOOKS.dropped.label,
    "A trade came after it had closed. If an overlapping window took it, it was only partly missed.",
  ],
];

const HATCH = swatch("stroke-muted", "M0 5l5-5M0 10L10 0M5 10l5-5");

const WATERMARK: KeyEntry = [
  swatch("stroke-watermark", "M5.5 0v3m0 1v2m0 1v3"),
  "Watermark",
  "The newest trade's time, less the delay. A window fires when this passes its end.",
];

const COUNTS_KEY: KeyEntry[] = [
  ...windowKey(STATE_LOOKS.counts),
  [HATCH, "Incomplete", "Events are missing here, in a gap or before the kept ones."],
  WATERMARK,
];

const CANDLES_KEY: KeyEntry[] = [
  ...windowKey(STATE_LOOKS.candles),
  [
    HATCH,
    "Incomplete",
    "Trades are missing here, in a gap or before the kept ones, and no kline stands for them.",
  ],
  [
    swatch("fill-muted/40", "M0 2h10v6H0z"),
    "Klines",
    "From the source's own candles, where no trades are kept. They have no lateness data.",
  ],
  [swatch("stroke-accent stroke-2", "M0 5h10"), "VWAP", "The average price, weighted by volume."],
  WATERMARK,
];

export function StatusBar(): ReactNode {
  const { say, hasAmounts } = useWords();
  // Until then it is not known what the charts will show.
  const isKnown = useDashboard(({ status }) => status !== null);
  return (
    <footer className="flex min-h-7 shrink-0 flex-wrap items-center justify-between gap-x-6 border-t bg-panel px-1.5 text-2xs text-muted">
      <FeedHealth />
      <ul
        aria-label="Key to the charts"
        className="ml-auto flex flex-wrap gap-x-3.5 gap-y-0.5 px-1.5 py-1"
      >
        {isKnown &&
          (hasAmounts ? CANDLES_KEY : COUNTS_KEY).map(([mark, name, help]) => (
            <li key={name} title={say(help)} className="flex items-center gap-1">
              {mark}
              {name}
            </li>
          ))}
      </ul>
    </footer>
  );
}
