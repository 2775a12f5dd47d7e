import { Trash2 } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import type { StoredTape } from "../../lib/api/tapes";
import { formatBytes, plural } from "../../lib/format/numbers";
import { type Clock, formatDate, formatTime } from "../../lib/format/times";
import { useDashboard, useWords } from "../../lib/store/context";
import { messageOf } from "../../lib/store/requests";
import { Button, IconButton } from "../ui/button";
import { Badge } from "../ui/notes";

interface TapeRowProps {
  tape: StoredTape;
  name: string;
  remove: () => Promise<void>;
}

export function TapeRow({ tape, name, remove }: TapeRowProps): ReactNode {
  const { say } = useWords();
  const clock = useDashboard(({ view }) => view.clock);
  const [step, setStep] = useState<"listed" | "asking" | "removing">("listed");
  const [failure, setFailure] = useState<string | null>(null);
  const askButton = useRef<HTMLButtonElement>(null);
  const details = [plural(tape.events, "event"), periodOf(tape, clock)];

  const keep = (): void => {
    setStep("listed");
    setFailure(null);
    askButton.current?.focus();
  };
  const confirm = (): void => {
    setStep("removing");
    remove().catch((error) => {
      setStep("asking");
      setFailure(messageOf(error));
    });
  };

  return (
    <li className={`px-4 py-2.5 ${step === "listed" ? "" : "bg-well"}`}>
      <div className="flex items-center gap-3">
        <p className="min-w-0 flex-1 font-medium wrap-anywhere">
          {name}{" "}
          {tape.stream && <span className="font-normal text-muted">{tape.stream} stream</span>}
          {tape.plainEvents && <span className="font-normal text-muted">plain events</span>}
        </p>
        <span className="whitespace-nowrap text-soft tabular-nums">{formatBytes(tape.bytes)}</span>
        <span className="flex w-12 shrink-0 justify-end">
          {tape.inUse ? (
            <Badge>In use</Badge>
          ) : (
            <IconButton
              ref={askButton}
              icon={Trash2}
              label={`Remove ${name}`}
              className="-my-1.5 -mr-2"
              disabled={step === "removing"}
              onClick={() => setStep("asking")}
            />
          )}
        </span>
      </div>
      <p className="mt-0.5 text-muted">{details.filter(Boolean).join(" · ")}</p>
      {tape.url && <p className="wrap-anywhere text-muted">From {tape.url}</p>}
      {step !== "listed" && (
        <div className="mt-2 flex flex-wrap items-center justify-end gap-2">
          <p role="alert" className={`flex-1 basis-48 wrap-anywhere ${failure ? "text-down" : ""}`}>
            {failure ?? say("Remove these trades? This can’t be undone.")}
          </p>
          <div className="flex gap-2">
            <Button autoFocus disabled={step === "removing"} onClick={keep}>
              Keep
            </Button>
            <Button
              className="border-down! text-down!"
              disabled={step === "removing"}
              onClick={confirm}
            >
              {step === "removing" ? "Removing…" : "Remove"}
            </Button>
          </div>
        </div>
      )}
    </li>
  );
}

function periodOf({ firstTime, lastTime }: StoredTape, clock: Clock): string | null {
  if (firstTime === null || lastTime === null) return null;
  const [firstDay, lastDay] = [formatDate(firstTime, clock), formatDate(lastTime, clock)];
  if (firstDay !== lastDay) return `${firstDay} – ${lastDay}`;
  const [from, to] = [formatTime(firstTime, clock, 60_000), formatTime(lastTime, clock, 60_000)];
  return `${firstDay}, ${from === to ? from : `${from}–${to}`}`;
}
