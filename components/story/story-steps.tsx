import { History } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import type { StoryEvent } from "../../engine/queries/story/story";
import { formatExact } from "../../lib/format/numbers";
import { formatTime } from "../../lib/format/times";
import { useDashboard, useServices } from "../../lib/store/context";
import type { StoryLine } from "../../lib/story/narration";
import { isSameTrade } from "../../lib/windows/explain";
import { Button } from "../ui/button";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";

/** A longer run of late trades is folded, so that the firing and the close stay in sight. */
const RUN_SHOWN = 2;

const HEADINGS: Partial<Record<StoryLine["kind"], string>> = {
  opened: "Opened",
  merged: "Merged",
  reopened: "Open again",
  fired: "Fired",
  closed: "Closed",
  stalled: "Stalled",
};

interface StoryStepsProps {
  lines: StoryLine[];
  /** The late trade that led here. */
  chosen: StoryEvent | undefined;
  onPoint: (event: StoryEvent | null) => void;
}

const isChosen = ({ outcome, event }: StoryLine, chosen: StoryEvent | undefined): boolean =>
  outcome !== undefined && isSameTrade(event!, chosen);

function StepLine({
  line,
  chosen,
  onPoint,
}: Omit<StoryStepsProps, "lines"> & { line: StoryLine }): ReactNode {
  const { kind, outcome, at, event, text, result, aside } = line;
  const { rewind } = useServices();
  const clock = useDashboard(({ view }) => view.clock);
  const item = useRef<HTMLLIElement>(null);
  const isCurrent = isChosen(line, chosen);
  useEffect(() => {
    // On a phone the list scrolls with the page, and the picture comes first.
    if (isCurrent && matchMedia("(min-width: 64rem)").matches)
      item.current!.scrollIntoView({ block: "nearest" });
  }, [isCurrent]);
  return (
    <li
      ref={item}
      aria-current={isCurrent || undefined}
      className="grid grid-cols-[0.625rem_1fr] gap-x-2 pr-1.5 pb-1.5 pl-3 hover:bg-well aria-[current]:bg-well aria-[current]:shadow-[inset_2px_0_var(--color-accent)]"
      onPointerEnter={() => onPoint(event)}
      onPointerLeave={() => onPoint(null)}
      onFocus={() => onPoint(event)}
      onBlur={() => onPoint(null)}
    >
      <span className="flex h-6 items-center justify-center">
        {outcome ? (
          <OutcomeMark outcome={outcome} />
        ) : kind === "stalled" ? (
          <i className="h-[3px] w-2.5 bg-warn" />
        ) : (
          <i className="size-2 rounded-full border-[1.5px] border-soft" />
        )}
      </span>
      <div className="min-w-0 normal-nums [&>p]:pr-1.5">
        <div className="flex h-6 items-center justify-between">
          <h3 className="font-semibold">
            {outcome ? OUTCOME_LOOKS[outcome].label : HEADINGS[kind]}
          </h3>
          {at !== null && (
            <Button
              look="quiet"
              title="When it happened, by the arrival clock. Rewinds the page to then."
              className="h-6! px-1.5! text-2xs font-normal! text-muted! tabular-nums"
              onClick={() => rewind.goTo({ at })}
            >
              <span className="sr-only">Rewind to</span> {formatTime(at, clock, 1)}
              <History size={12} aria-hidden />
            </Button>
          )}
        </div>
        <p className="wrap-anywhere text-soft">{text}</p>
        {result && <p>{result}</p>}
        {aside && <p className="text-2xs text-muted">{aside}</p>}
      </div>
    </li>
  );
}

function StepRun({ lines, ...props }: StoryStepsProps): ReactNode {
  const [isUnfolded, setUnfolded] = useState(false);
  const showsAll = isUnfolded || lines.length <= RUN_SHOWN + 1;
  const shown = lines.filter(
    (line, index) => showsAll || index < RUN_SHOWN || isChosen(line, props.chosen),
  );
  const folded = lines.length - shown.length;
  return (
    <>
      {shown.map((line, index) => (
        <StepLine key={index} line={line} {...props} />
      ))}
      {folded > 0 && (
        <li className="pb-1 pl-5">
          <Button look="quiet" className="h-6! text-accent!" onClick={() => setUnfolded(true)}>
            Show {formatExact(folded)} more {lines[0]!.kind === "revised" ? "revised" : "lost"}
          </Button>
        </li>
      )}
    </>
  );
}

export function StorySteps({ lines, ...props }: StoryStepsProps): ReactNode {
  const runs: StoryLine[][] = [];
  for (const line of lines) {
    const run = runs.at(-1);
    if (line.outcome && run?.[0]!.kind === line.kind) run.push(line);
    else runs.push([line]);
  }
  return (
    <ol aria-label="Steps">
      {runs.map((run, index) => (
        <StepRun key={`${index} ${run[0]!.at}`} lines={run} {...props} />
      ))}
    </ol>
  );
}
