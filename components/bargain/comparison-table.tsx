import { type ReactNode, useId } from "react";
import { lostOf } from "../../engine/queries/scores";
import type { Reply } from "../../lib/api/routes";
import type { WindowEntry } from "../../lib/api/windows";
import { formatCostShare, formatExact } from "../../lib/format/numbers";
import type { Vocabulary } from "../../lib/format/vocabulary";
import { useServices, useWords } from "../../lib/store/context";
import type { PinScore } from "../../lib/store/use-scores";
import { describeVwapError } from "../../lib/windows/bargain-wording";
import { changesOf, describePin } from "../../lib/windows/pins";
import { formatWait, WAIT_RANKS } from "../late/waits";
import { Button } from "../ui/button";
import { PinButton } from "./pin-button";

interface ScoreColumn {
  heading: string;
  /** A figure, and a lesser one under it. The heading has `detail` there. */
  cell: (reply: Reply<"score">) => [string, string];
  detail: string;
  needsAmounts?: boolean;
}

const COLUMNS: ScoreColumn[] = [
  ...WAIT_RANKS.map(([rank, label]): ScoreColumn => ({
    heading: `${label} wait`,
    detail: "and to close",
    cell: ({ score }) => [formatWait(score.wait, rank), formatWait(score.closeWait, rank)],
  })),
  {
    heading: "Revised",
    detail: "windows",
    cell: ({ score }) => [
      formatCostShare(score.revised, score.windows),
      formatExact(score.revised),
    ],
  },
  {
    heading: "Lost",
    detail: "trades",
    cell: ({ score }) => [formatCostShare(lostOf(score), score.events), formatExact(lostOf(score))],
  },
  {
    heading: "VWAP error",
    detail: "largest",
    needsAmounts: true,
    cell: (reply) => {
      const { figure, caveat } = describeVwapError(reply);
      return [figure, caveat];
    },
  },
];

const columnsOf = ({ hasAmounts }: Vocabulary): ScoreColumn[] =>
  COLUMNS.filter(({ needsAmounts }) => hasAmounts || !needsAmounts);

// On a phone each row folds in two: the setting and its buttons, and then the figures but the first.
const ROW = "max-md:grid max-md:grid-cols-5 max-md:px-3";
const FIGURE = "py-1.5 pl-2 text-right align-top max-md:order-last max-md:pl-0 max-md:text-2xs";
const figureLook = (index: number): string => `${FIGURE} ${index === 0 ? "max-md:hidden" : ""}`;

interface ComparisonTableProps {
  entry: WindowEntry;
  rows: readonly string[];
  scores: Readonly<Record<string, PinScore | undefined>>;
  present: string;
  advised: string | undefined;
  /** The row whose settings are shown for copying. */
  chosen: string;
  onChoose: (pin: string) => void;
}

function ComparisonRow(props: ComparisonTableProps & { pin: string; group: string }): ReactNode {
  const words = useWords();
  const { entry, pin, present, advised, chosen, onChoose } = props;
  const { actions } = useServices();
  const { reply, failure } = props.scores[pin] ?? {};
  const { timing, watermark } = describePin(pin, words);
  return (
    <tr className={`border-t ${ROW} ${pin === chosen ? "bg-hover/50" : ""}`}>
      <th scope="row" className="p-0 text-left font-normal max-md:col-span-5 max-md:pr-20">
        <label className="flex cursor-pointer items-center gap-2.5 py-1.5 max-md:pb-0 md:pl-4">
          <input
            type="radio"
            name={props.group}
            checked={pin === chosen}
            className="accent-accent"
            onChange={() => onChoose(pin)}
          />
          <span>
            <span className="block font-medium">{timing}</span>{" "}
            <span className="block text-2xs text-muted">
              {pin === present && <b className="font-semibold text-watermark">Present · </b>}
              {pin === advised && <b className="font-semibold text-accent">Advised · </b>}
              {watermark}
            </span>
          </span>
        </label>
      </th>
      {failure ? (
        <td
          colSpan={columnsOf(words).length}
          className="text-down max-md:order-last max-md:col-span-5"
        >
          {failure}
        </td>
      ) : (
        columnsOf(words).map(({ heading, cell }, index) => {
          const [figure, detail] = reply ? cell(reply) : ["…", ""];
          return (
            <td key={heading} className={figureLook(index)}>
              <span className="block font-medium">{figure}</span>{" "}
              <span className="block text-2xs text-muted">{detail}</span>
            </td>
          );
        })
      )}
      <td className="max-md:relative max-md:col-span-5 md:pr-3">
        <div className="flex justify-end gap-1 max-md:absolute max-md:right-0 max-md:bottom-1">
          <Button
            className="h-6! px-2!"
            disabled={pin === present}
            onClick={() => actions.report(actions.windows.change(entry, changesOf(pin)))}
          >
            Apply
          </Button>
          <PinButton windowId={entry.id} pin={pin} label="Pin" />
        </div>
      </td>
    </tr>
  );
}

export function ComparisonTable(props: ComparisonTableProps): ReactNode {
  const words = useWords();
  const { rows, scores } = props;
  const group = useId();
  return (
    <table
      aria-label="Settings compared"
      aria-busy={rows.some((pin) => !scores[pin])}
      className="w-full table-fixed tabular-nums **:[td,th]:max-md:w-auto"
    >
      <thead>
        <tr className={`text-2xs text-soft *:font-medium ${ROW}`}>
          <th className="w-[30%] pl-4 text-left max-md:sr-only">Setting</th>
          {columnsOf(words).map(({ heading, detail }, index) => (
            <th key={heading} className={figureLook(index)}>
              {heading} <span className="block font-normal text-muted">{words.say(detail)}</span>
            </th>
          ))}
          <th className="w-27 max-md:sr-only">
            <span className="sr-only">Apply or pin</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {rows.map((pin) => (
          <ComparisonRow key={pin} {...props} {...{ pin, group }} />
        ))}
      </tbody>
    </table>
  );
}
