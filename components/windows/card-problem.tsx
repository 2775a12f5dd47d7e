import { CircleAlert, CirclePause, X } from "lucide-react";
import type { ReactNode } from "react";
import type { WindowChanges, WindowEntry, WindowProblem } from "../../lib/api/windows";
import { useDashboard, useServices } from "../../lib/store/context";
import { isDrafting } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";

interface CardProblemProps {
  entry: WindowEntry;
  problem: WindowProblem;
}

function useChange(entry: WindowEntry): (changes: WindowChanges) => void {
  const { actions } = useServices();
  return (changes) => actions.report(actions.windows.change(entry, changes));
}

function Alternatives({ entry, problem }: CardProblemProps): ReactNode {
  const change = useChange(entry);
  return problem.alternatives.map(({ summary, changes }) => (
    <Button
      key={summary}
      className="h-auto! min-h-6 max-w-full whitespace-normal!"
      onClick={() => change(changes)}
    >
      Use {summary}
    </Button>
  ));
}

/** Above the chart, which still shows the settings from before. */
export function RefusalNote(props: CardProblemProps): ReactNode {
  const change = useChange(props.entry);
  // It was asked of the server's window, which a draft leaves alone.
  if (useDashboard(isDrafting)) return null;
  return (
    <div role="alert" className="flex items-start gap-2 border-b py-1.5 pr-1 pl-3">
      <CircleAlert size={15} aria-hidden className="mt-1 shrink-0 text-warn" />
      <div className="flex min-w-0 flex-1 flex-wrap items-center gap-x-2 gap-y-1.5 pt-0.5">
        <p className="wrap-anywhere text-soft">{props.problem.message}</p>
        <Alternatives {...props} />
      </div>
      <IconButton icon={X} label="Dismiss" className="size-6!" onClick={() => change({})} />
    </div>
  );
}

/** In the place of the chart. */
export function SuspensionNote(props: CardProblemProps): ReactNode {
  const change = useChange(props.entry);
  const mayRetry = !useDashboard(isDrafting);
  return (
    <div role="status" className="flex h-full overflow-y-auto p-3">
      <div className="m-auto flex max-w-md flex-col items-center gap-2 text-center">
        <CirclePause size={20} aria-hidden className="text-warn" />
        <p className="text-pretty wrap-anywhere text-soft">{props.problem.message}</p>
        <div className="flex flex-wrap justify-center gap-1.5">
          <Alternatives {...props} />
          {mayRetry && (
            <Button look="quiet" className="h-6!" onClick={() => change({})}>
              Try again
            </Button>
          )}
        </div>
      </div>
    </div>
  );
}
