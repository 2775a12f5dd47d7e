import { ArrowRight, CircleHelp } from "lucide-react";
import type { ReactNode } from "react";
import { useWords } from "../../lib/store/context";
import { IconButton } from "../ui/button";
import { LATE_OUTCOMES, OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { Modal } from "../ui/overlays";

type HelpEntry = readonly [term: ReactNode, meaning: string];

const ideasOf = (hasAmounts: boolean): HelpEntry[] => [
  [
    "Event time",
    `When a trade ${hasAmounts ? "was made" : "happened"}. It places the trade in a window, whenever it arrives.`,
  ],
  [
    "Watermark",
    "The newest event time, less the delay. A window is Open until this reaches its end. Then it is Fired: it gives a result.",
  ],
  [
    "Delay",
    "More of it puts more trades on time, and makes every result wait. Flink: forBoundedOutOfOrderness.",
  ],
  [
    "Lateness",
    "How much further the watermark goes before a fired window is Closed, and final. Flink: allowedLateness.",
  ],
];

const OUTCOMES: HelpEntry[] = [
  [
    <>
      <span className="mx-0.5 size-1.5 rounded-full bg-on-time" /> On time
    </>,
    "It came while its window was open.",
  ],
  ...LATE_OUTCOMES.map((outcome): HelpEntry => [
    <>
      <OutcomeMark outcome={outcome} /> {OUTCOME_LOOKS[outcome].label}
    </>,
    OUTCOME_LOOKS[outcome].help,
  ]),
];

const COUNT_MOVES: HelpEntry[] = [
  [
    "Counts",
    "Each bar is as high as its window's count of events. Windows that overlap are drawn at their ends.",
  ],
  ["Story", "Click a window's bar, or press Enter, to see how it opened, fired and was revised."],
];

const PRICE_MOVES: HelpEntry[] = [
  [
    "Story",
    "Click below a window's prices or on its ◆ or ✕, or press Enter, to see how it opened, fired and was revised.",
  ],
  [
    "Anchor",
    "Click among the prices, or press A, for a VWAP from there on. Click elsewhere to move it.",
  ],
  [
    "Klines",
    "The exchange's candles fill the time before trades begin, and gaps. Drag right for older ones. They have no lateness data and no stories.",
  ],
];

const MOVES: HelpEntry[] = [
  ["All symbols", "A table of every symbol, for the card last clicked. Click a row to chart it."],
  ["Rewind", "The Rewind button opens a time bar, which takes the page back to an earlier moment."],
  ["Charts", "Hover or use ← → to read. Drag to pan. Zoom with − and +, or Ctrl and the wheel."],
  [
    "Sliders",
    "Move one, and the card's history is redrawn as it would have been. Ctrl+Z undoes any change.",
  ],
  [
    "Room",
    "Drag the gap between two cards to resize them. Each can be maximised, and the panel folded.",
  ],
];

const EXAMPLES = {
  "out-of-order": "Out of order",
  revised: "Revised",
  dropped: "Dropped",
  "partly-missed": "Partly missed",
  sessions: "Sessions that merge",
  quiet: "A quiet feed",
  "slow-key": "One slow key",
};

function Terms({ title, entries }: { title: string; entries: HelpEntry[] }): ReactNode {
  const { say } = useWords();
  return (
    <section className="space-y-1.5">
      <h3 className="caption">{say(title)}</h3>
      <dl className="grid grid-cols-[6.25rem_1fr] items-start gap-x-2 gap-y-1.5">
        {entries.map(([term, meaning], index) => (
          <div key={index} className="contents">
            <dt className="flex items-center gap-1.5 font-medium">
              {typeof term === "string" ? say(term) : term}
            </dt>
            <dd className="text-pretty text-soft">{say(meaning)}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

/** Plain links, so that the playground's copy of the engine is loaded only by those who go there. */
function PlaygroundLinks(): ReactNode {
  return (
    <section className="space-y-2.5 rounded-md border bg-well p-3">
      <p className="text-soft">
        <a
          href="/playground"
          className="mr-2 inline-flex items-center gap-1 text-sm font-semibold text-accent hover:underline"
        >
          Open the playground <ArrowRight size={14} aria-hidden />
        </a>{" "}
        Type a few events and step through them, or start from an example:
      </p>
      <ul aria-label="Examples" className="flex flex-wrap gap-1.5">
        {Object.entries(EXAMPLES).map(([id, name]) => (
          <li key={id}>
            <a
              href={`/playground#example=${id}`}
              className="flex h-6 items-center rounded border border-edge px-2 font-medium hover:bg-hover"
            >
              {name}
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Help(): ReactNode {
  const { hasAmounts } = useWords();
  return (
    <Modal
      title="How to read this page"
      className="w-4xl"
      trigger={<IconButton icon={CircleHelp} label="Help" />}
    >
      <div className="space-y-4 overflow-y-auto p-4">
        <PlaygroundLinks />
        <div className="grid gap-x-8 gap-y-4 md:grid-cols-2">
          <Terms title="Trades arrive out of order" entries={ideasOf(hasAmounts)} />
          <Terms title="What becomes of a trade" entries={OUTCOMES} />
          <div className="md:col-span-2">
            <Terms
              title="Moving about"
              entries={[...(hasAmounts ? PRICE_MOVES : COUNT_MOVES), ...MOVES]}
            />
          </div>
        </div>
      </div>
    </Modal>
  );
}
