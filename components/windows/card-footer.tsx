import { type ReactNode, useId } from "react";
import { isBars } from "../../engine/queries/definition";
import type { WindowEntry } from "../../lib/api/windows";
import { useWords } from "../../lib/store/context";
import { settingsOf } from "../../lib/windows/entries";
import { DurationSlider } from "./duration-slider";
import { SliderNote } from "./slider-note";

const SLIDERS = [
  ["delay", "Delay"],
  ["lateness", "Lateness"],
] as const;

interface CardFooterProps {
  entry: WindowEntry;
  /** A series of this window that is being watched. */
  seriesKey: string;
  /** Where the cards share one screen, only these have room for the notes. */
  prominent: boolean;
}

export function CardFooter({ entry, seriesKey, prominent }: CardFooterProps): ReactNode {
  const { say } = useWords();
  const id = useId();
  if (isBars(settingsOf(entry).shape)) {
    return (
      <footer className="flex min-h-[1.8125rem] items-center border-t px-3 text-muted">
        {say("Bars fill in order of arrival, so no trade is late.")}
      </footer>
    );
  }
  return (
    <footer className="grid items-end gap-x-4 gap-y-1.5 border-t px-3 py-0.5 max-lg:py-1 lg:grid-cols-2 @sm:grid-cols-2">
      {SLIDERS.map(([setting, label]) => (
        <div key={setting} className="min-w-0">
          <SliderNote
            id={`${id}-${setting}`}
            className={prominent ? "" : "lg:hidden"}
            {...{ entry, setting }}
          />
          <DurationSlider
            {...{ entry, seriesKey, setting, label }}
            describedBy={`${id}-${setting}`}
          />
        </div>
      ))}
    </footer>
  );
}
