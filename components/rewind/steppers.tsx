import { ChevronLeft, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { cardSymbol, focusedWindow } from "../../lib/store/state";
import { titleOf } from "../../lib/windows/entries";
import { IconButton } from "../ui/button";

interface StepperProps {
  name: string;
  /** Which ones it stops at. */
  help: string;
  disabled?: boolean;
  onStep: (direction: "previous" | "next") => void;
}

function Stepper({ name, help, disabled, onStep }: StepperProps): ReactNode {
  const noun = name.toLowerCase();
  return (
    <div
      role="group"
      aria-label={name}
      className="flex flex-auto items-center justify-between rounded border bg-panel"
    >
      <IconButton
        icon={ChevronLeft}
        label={`Previous ${noun}`}
        className="size-6.5!"
        disabled={disabled}
        onClick={() => onStep("previous")}
      />
      <span title={help} className="whitespace-nowrap text-soft">
        {name}
      </span>
      <IconButton
        icon={ChevronRight}
        label={`Next ${noun}`}
        className="size-6.5!"
        disabled={disabled}
        onClick={() => onStep("next")}
      />
    </div>
  );
}

/** Firings and late trades are those of the window and symbols that the late-data panel shows. */
export function Steppers(): ReactNode {
  const { say, name: nameOf } = useWords();
  const { rewind } = useServices();
  const whose = useDashboard((state) => {
    const entry = focusedWindow(state);
    if (!entry || entry.fixed) return null;
    const symbol = state.view.allSymbols ? undefined : cardSymbol(state, entry);
    return `${titleOf(entry)}${symbol === undefined ? "" : `, for ${nameOf(symbol)}`}`;
  });
  const seeking = (name: string, kind: "firing" | "late"): StepperProps => ({
    name,
    help: whose ? `In ${whose}` : "Select a card that this server computes",
    disabled: whose === null,
    onStep: (direction) => {
      const side = direction === "next" ? "later" : "earlier";
      rewind.seek(`${direction}-${kind}`, `There is no ${side} ${name.toLowerCase()} in ${whose}.`);
    },
  });
  return (
    <div className="flex gap-1.5 max-md:basis-full">
      <Stepper
        name="Event"
        help={say("Of any symbol")}
        onStep={(direction) => rewind.step(direction === "next" ? 1 : -1)}
      />
      <Stepper {...seeking("Firing", "firing")} />
      <Stepper {...seeking(say("Late trade"), "late")} />
    </div>
  );
}
