import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import { patchDefinition } from "../../engine/queries/definition";
import { formatExact, plural } from "../../lib/format/numbers";
import { useDashboard, useWords } from "../../lib/store/context";
import { windowUrl } from "../../lib/store/requests";
import { goalOf, momentShown, pinsOf } from "../../lib/store/state";
import { useScores } from "../../lib/store/use-scores";
import { describeClock } from "../../lib/windows/bargain-wording";
import { describeWindow } from "../../lib/windows/describe";
import { settingsOf } from "../../lib/windows/entries";
import { changesOf, describePin, inPinOrder, pinOf } from "../../lib/windows/pins";
import type { PanelScope } from "../late/section";
import { DownloadLink } from "../ui/button";
import { DisorderBadge } from "../windows/card-what-if";
import { ComparisonTable } from "./comparison-table";
import { CopySettings } from "./copy-settings";

/** On a live feed, a few trades can come between one replay and the next. */
function describeTrades(counts: number[]): string {
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  return least === most
    ? `the same ${plural(most, "trade")}`
    : `the same ${plural(least, "trade")}, and up to ${formatExact(most - least)} that came meanwhile`;
}

/** The present, advised and pinned settings side by side, and what can be taken away from them. */
export function Comparison({
  entry,
  symbol,
  advised,
}: PanelScope & { advised: string | undefined }): ReactNode {
  const words = useWords();
  const settings = settingsOf(entry);
  const goal = useDashboard(useShallow(goalOf));
  const pins = useDashboard((state) => pinsOf(state, entry.id));
  const moment = useDashboard((state) => momentShown(state, entry.id));
  const present = pinOf(settings);
  // A row that is unpinned or replaced stays until the dialog closes, so a slip can be taken back.
  const [rows, setRows] = useState<string[]>([]);
  const missing = [present, advised ?? present, ...pins].filter((pin) => !rows.includes(pin));
  if (missing.length > 0) setRows(inPinOrder([...rows, ...missing]));
  const scores = useScores(entry, symbol, rows);
  const [picked, setPicked] = useState<string>();
  const chosen = picked ?? present;
  const replies = rows.flatMap((pin) => scores[pin]?.reply ?? []);
  const compare = pins.length > 0 ? JSON.stringify(pins.map(changesOf)) : undefined;
  return (
    <div className="overflow-y-auto">
      <div className="flex items-center gap-3 px-4 pt-3 pb-1">
        <p className="min-w-0 flex-1 wrap-anywhere text-soft">
          {describeWindow(settings)},{" "}
          {symbol === undefined ? words.say("all symbols") : words.mention(symbol)}.{" "}
          {replies[0] ? (
            <>
              Each setting is replayed on{" "}
              {words.say(describeTrades(replies.map(({ score }) => score.events)))}.{" "}
              {describeClock(replies[0].clock)}{" "}
            </>
          ) : (
            words.say("Each setting is replayed on the kept trades. ")
          )}
          {entry.disorder && <DisorderBadge disorder={entry.disorder} />}
        </p>
        <DownloadLink
          href={windowUrl(entry, "report", { symbol, ...goal, compare, ...moment })}
          title="One HTML file with the evidence, and the present, advised and pinned settings"
        >
          <Download size={14} aria-hidden />
          Report
        </DownloadLink>
      </div>
      <ComparisonTable
        {...{ entry, rows, scores, present, advised, chosen }}
        onChoose={setPicked}
      />
      <CopySettings
        settings={patchDefinition(settings.definition, changesOf(chosen))}
        label={Object.values(describePin(chosen, words)).join(" · ")}
      />
    </div>
  );
}
