import { FlaskConical, X } from "lucide-react";
import type { ReactNode } from "react";
import type { WindowEntry } from "../../lib/api/windows";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { lateTotal } from "../../lib/store/series";
import { badNetworkFor, describeDisorder, whyNeverLate } from "../../lib/windows/what-if";
import { Button, IconButton } from "../ui/button";
import { Badge } from "../ui/notes";

/** A healthy feed has a stray late trade too, which shows a newcomer next to nothing. */
const LATE_TRADES_FEW = 10;

export function DisorderBadge({ disorder }: { disorder: string }): ReactNode {
  const { say } = useWords();
  return (
    <Badge
      warn
      title={say("Trades are held back on purpose, to show what a bad network would do.")}
    >
      <FlaskConical size={11} aria-hidden />
      What-if {disorder}
    </Badge>
  );
}

/** The what-if that is in force. With none, a card that `offers` one does so while little is late. */
export function CardWhatIf({ entry, offers }: { entry: WindowEntry; offers: boolean }): ReactNode {
  const { say } = useWords();
  const { actions } = useServices();
  const editable = !entry.fixed;
  const isCalm = useDashboard(({ series }) => {
    const counts = series[entry.id]?.counts;
    return counts !== undefined && counts.events > 0 && lateTotal(counts) < LATE_TRADES_FEW;
  });
  const change = (disorder: string | null): void =>
    actions.report(actions.windows.change(entry, { disorder }));
  if (entry.disorder) {
    return (
      <span className="flex items-center">
        <DisorderBadge disorder={entry.disorder} />
        {editable && (
          <IconButton
            icon={X}
            label="End the what-if"
            className="size-6!"
            onClick={() => change(null)}
          />
        )}
      </span>
    );
  }
  if (!offers || !editable || !isCalm || whyNeverLate(entry)) return null;
  const disorder = badNetworkFor(entry);
  return (
    <Button
      look="primary"
      title={`${say(describeDisorder(disorder))}, on this card only`}
      className="my-0.5 h-6! px-2!"
      onClick={() => change(disorder)}
    >
      <FlaskConical size={13} aria-hidden /> Try a bad network
    </Button>
  );
}
