import type { WindowShape } from "../../engine/queries/window-shape";
import { EVENT_WORDS, type Vocabulary } from "../format/vocabulary";
import {
  preset,
  PRESETS,
  SETTING_HELP,
  TIME_CHOICES,
  WATERMARK_CHOICES,
  WINDOW_KINDS,
} from "./kinds";

const FOR_TRADES = {
  kinds: WINDOW_KINDS,
  offeredKinds: Object.keys(WINDOW_KINDS) as WindowShape["kind"][],
  presets: PRESETS,
  watermarks: WATERMARK_CHOICES,
  times: TIME_CHOICES,
  help: SETTING_HELP,
};

const { say } = EVENT_WORDS;

function mapValues<Table extends Record<string, unknown>>(
  table: Table,
  change: (value: Table[keyof Table]) => Table[keyof Table],
): Table {
  const entries = Object.entries(table) as [string, Table[keyof Table]][];
  return Object.fromEntries(entries.map(([key, value]) => [key, change(value)])) as Table;
}

function reworded<Choice extends { label: string; help: string }>(choice: Choice): Choice {
  return { ...choice, label: say(choice.label), help: say(choice.help) };
}

const kinds = mapValues(WINDOW_KINDS, reworded);

const FOR_EVENTS: typeof FOR_TRADES = {
  kinds: {
    ...kinds,
    tumbling: { ...kinds.tumbling, help: "Back-to-back windows of one size." },
    count: { ...kinds.count, partsHelp: "Leave Slide empty for bars that don't overlap." },
  },
  offeredKinds: ["tumbling", "sliding", "cumulative", "session", "count"],
  presets: [
    preset("Each minute", "Corrected for a minute", { window: "tumbling:1m", lateness: "1m" }),
    preset("Each second", "Fast, at the cost of stragglers", {
      window: "tumbling:1s",
      delay: "250ms",
    }),
    preset("Rolling count", "Five minutes, every ten seconds", {
      window: "sliding:5m/10s",
      lateness: "5s",
    }),
    preset("Daily total", "From midnight UTC", { window: "cumulative:1d/1m", lateness: "1m" }),
    preset("Sessions", "Runs of events between silences", { window: "session:30s" }),
    preset("Batches", "A bar every 100 events", { window: "count:100" }),
  ],
  watermarks: mapValues(WATERMARK_CHOICES, reworded),
  times: {
    ...mapValues(TIME_CHOICES, reworded),
    event: { ...TIME_CHOICES.event, help: "An event is placed by its own stamp." },
  },
  help: {
    ...mapValues(SETTING_HELP, (help) => say(help)),
    fill: "Empty windows are given too, as 0",
    combine: "shop=/cart+/checkout gives them one count. Commas part groups.",
    symbols:
      "Only these keys, as written, with commas between. Empty means all. In a key, write \\, for a comma.",
  },
};

/** What the form for a definition offers, and how it explains that. */
export function choicesOf({ hasAmounts }: Vocabulary): typeof FOR_TRADES {
  return hasAmounts ? FOR_TRADES : FOR_EVENTS;
}
